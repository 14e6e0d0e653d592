#include "api/table/xlsx/package.h"

#include "engine/base/kernel.h"

#include <expat.h>
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <zip.h>

#define PIECE (1 << 18)
#define LONGEST_TEXT ((size_t)1 << 20) /* Excel allows 32,767 characters in a cell */
#define PARSER_MEMORY ((size_t)8 << 20)

/* A sheet takes about 40 bytes for a cell and packs 5 to 30 times, whereas a bomb packs a thousand
 * times. So a workbook may unpack to the lesser of these, or to the floor. */
#define BYTES_PER_MODEL_NUMBER 20
#define MOST_PACKING 100
#define ALWAYS_ALLOWED ((size_t)16 << 20)

bool xlsx_fail(const xlsx_package *package, const char *fault) {
    return TABLE_REFUSE(package->source, "invalid_table",
                        "The Excel workbook cannot be read: %s. Save it again, or as CSV.", fault);
}

bool xlsx_open_package(xlsx_package *package, table_source *source, api_bytes bytes) {
    double most = fmin((double)bytes.size * MOST_PACKING,
                       (double)source->limits->model_size * BYTES_PER_MODEL_NUMBER);
    *package = (xlsx_package){
        .source = source,
        .arena = {.budget = source->arena.budget},
        .limit = smc_max_size((size_t)most, ALWAYS_ALLOWED),
    };
    zip_source_t *buffer = zip_source_buffer_create(bytes.data, bytes.size, 0, NULL);
    if (!buffer) {
        return api_fail_memory(source->error);
    }
    package->zip = zip_open_from_source(buffer, ZIP_RDONLY, NULL);
    if (!package->zip) {
        zip_source_free(buffer);
    }
    return package->zip || xlsx_fail(package, "it is cut short or damaged");
}

void xlsx_close_package(xlsx_package *package) {
    if (package->zip) {
        zip_discard(package->zip);
    }
    smc_arena_release(&package->arena);
}

bool xlsx_has_part(const xlsx_package *package, const char *path) {
    return zip_name_locate(package->zip, path, ZIP_FL_NOCASE) >= 0;
}

bool xlsx_charge(xlsx_package *package, size_t bytes) {
    const table_source *source = package->source;
    package->unpacked += bytes;
    return package->unpacked <= package->limit ||
           api_fail(
               source->error, 413, "model_too_large", source->pointer.text,
               "The Excel workbook unpacks to more than %zu bytes, the limit for a file of its "
               "size. Save the sheet as CSV.",
               package->limit);
}

/* expat keeps every open tag, every distinct name and the whole of an unfinished token. Its
 * allocator takes no context, so the count of what it holds is the thread's. */
static _Thread_local size_t parser_memory;

static void *resize_block(void *block, size_t size) {
    size_t before = malloc_usable_size(block);
    void *resized =
        size > 0 && size <= PARSER_MEMORY && parser_memory - before + size <= PARSER_MEMORY
            ? realloc(block, size)
            : NULL;
    parser_memory += resized ? malloc_usable_size(resized) - before : 0;
    return resized;
}

static void *take_block(size_t size) {
    return resize_block(NULL, size);
}

static void free_block(void *block) {
    parser_memory -= malloc_usable_size(block);
    free(block);
}

typedef struct part_reader {
    xlsx_package *package;
    const xlsx_handler *handler;
    void *context;
    XML_Parser parser;
    table_buffer text;
    bool stopped;
} part_reader;

static const char *local_name(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static void go_on_if(part_reader *r, bool fine) {
    if (r->package->arena.failed || r->package->source->arena.failed) {
        fine = api_fail_memory(r->package->source->error);
    }
    if (!fine && !r->stopped) {
        r->stopped = true;
        XML_StopParser(r->parser, XML_FALSE);
    }
}

static void on_start(void *context, const char *name, const char **attributes) {
    part_reader *r = context;
    r->text.size = 0;
    go_on_if(r, !r->stopped && r->handler->start(r->context, local_name(name), attributes));
}

static void on_end(void *context, const char *name) {
    part_reader *r = context;
    go_on_if(r, !r->stopped &&
                    (!r->handler->end ||
                     r->handler->end(r->context, local_name(name), table_bytes_from(&r->text, 0))));
    r->text.size = 0;
}

static void on_text(void *context, const char *text, int size) {
    part_reader *r = context;
    table_append(&r->text, (api_bytes){text, (size_t)size});
    go_on_if(r, r->text.size <= LONGEST_TEXT || xlsx_fail(r->package, "a cell is too long"));
}

/* No workbook has one, and its entities could unfold without end. */
static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int subset) {
    (void)name, (void)system, (void)public, (void)subset;
    part_reader *r = context;
    go_on_if(r, xlsx_fail(r->package, "it has a document type declaration"));
}

/* The sizes that an archive declares are not believed. */
static bool feed(part_reader *r, zip_file_t *file) {
    for (zip_int64_t size = 1; size > 0;) {
        void *piece = XML_GetBuffer(r->parser, PIECE);
        size = piece ? zip_fread(file, piece, PIECE) : -1;
        if (size < 0) {
            return xlsx_fail(r->package, "a part of it is damaged");
        }
        if (!xlsx_charge(r->package, (size_t)size) || !table_check_cancel(r->package->source)) {
            return false;
        }
        if (XML_ParseBuffer(r->parser, (int)size, size == 0) != XML_STATUS_OK) {
            return !r->stopped && xlsx_fail(r->package, "a part of it is not well-formed XML");
        }
    }
    return !r->stopped;
}

bool xlsx_parse(xlsx_package *package, const char *path, const xlsx_handler *handler,
                void *context) {
    static const XML_Memory_Handling_Suite memory = {take_block, resize_block, free_block};
    zip_file_t *file = zip_fopen(package->zip, path, ZIP_FL_NOCASE);
    if (!file) {
        return xlsx_fail(package, "a part of it is missing or encrypted");
    }
    part_reader r = {package,
                     handler,
                     context,
                     XML_ParserCreate_MM(NULL, &memory, NULL),
                     {.arena = &package->arena},
                     false};
    bool parsed = r.parser || api_fail_memory(package->source->error);
    if (parsed) {
        XML_SetUserData(r.parser, &r);
        XML_SetElementHandler(r.parser, on_start, on_end);
        XML_SetCharacterDataHandler(r.parser, on_text);
        XML_SetStartDoctypeDeclHandler(r.parser, on_doctype);
        parsed = feed(&r, file);
        XML_ParserFree(r.parser);
    }
    smc_give_back(&package->arena, r.text.data);
    zip_fclose(file);
    return parsed;
}

const char *xlsx_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2) {
        if (strcmp(local_name(*attributes), name) == 0 && strncmp(*attributes, "xmlns", 5) != 0) {
            return attributes[1];
        }
    }
    return "";
}

size_t xlsx_index(api_bytes digits) {
    size_t index = 0;
    for (size_t i = 0; i < digits.size; i++) {
        if (digits.data[i] < '0' || digits.data[i] > '9') {
            return API_NONE;
        }
        index = 10 * index + (size_t)(digits.data[i] - '0');
    }
    return digits.size >= 1 && digits.size <= 9 ? index : API_NONE;
}
