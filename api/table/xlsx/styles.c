/* Finds the styles that show a number as a date. */
#include "api/table/xlsx/book.h"

#include <ctype.h>

typedef struct style_reader {
    xlsx_book *book;
    size_t capacity;
    api_name_set ids; /* of the formats that the workbook defines */
    xlsx_format *defined;
    size_t defined_capacity;
    bool in_cell_styles;
} style_reader;

/* 27 to 36 and 50 to 58 are East Asian. */
static xlsx_format built_in_format(size_t id) {
    bool date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) ||
                (id >= 50 && id <= 58);
    return id == 46 ? XLSX_DURATION : date ? XLSX_DATE : XLSX_NUMBER;
}

/* Letters within quotes, after an escape or in brackets, as in [Red], are not a date's. */
static xlsx_format format_of_code(const char *code) {
    for (const char *at = code; *at; at++) {
        if (*at == '[' && strspn(at + 1, "hmsHMS") > 0 && at[1 + strspn(at + 1, "hmsHMS")] == ']') {
            return XLSX_DURATION;
        }
        if (*at == '"' || *at == '[') {
            at = strchrnul(at + 1, *at == '"' ? '"' : ']');
            at -= *at == '\0';
        } else if (strchr("\\_*", *at)) {
            at += at[1] != '\0';
        } else if (strchr("ymdhs", tolower((unsigned char)*at))) {
            return XLSX_DATE;
        }
    }
    return XLSX_NUMBER;
}

static bool start(void *context, const char *name, const char **attributes) {
    style_reader *r = context;
    xlsx_book *book = r->book;
    smc_arena *arena = &book->package.arena;
    api_bytes id = api_bytes_of(xlsx_attribute(attributes, "numFmtId"));
    r->in_cell_styles |= strcmp(name, "cellXfs") == 0;
    if (strcmp(name, "numFmt") == 0) {
        size_t place = api_add_name(&r->ids, arena, id);
        if (place == API_NONE || !SMC_RESERVE(arena, r->defined, r->defined_capacity, place + 1)) {
            return false;
        }
        r->defined[place] = format_of_code(xlsx_attribute(attributes, "formatCode"));
    } else if (r->in_cell_styles && strcmp(name, "xf") == 0) {
        if (!SMC_RESERVE(arena, book->formats, r->capacity, book->format_count + 1)) {
            return false;
        }
        size_t place = api_find_name(&r->ids, id);
        book->formats[book->format_count++] =
            place == API_NONE ? built_in_format(xlsx_index(id)) : r->defined[place];
    }
    return true;
}

static bool end(void *context, const char *name, api_bytes text) {
    (void)text;
    style_reader *r = context;
    r->in_cell_styles &= strcmp(name, "cellXfs") != 0;
    return true;
}

bool xlsx_read_styles(xlsx_book *book, const char *path) {
    return xlsx_parse(&book->package, path, &(xlsx_handler){start, end},
                      &(style_reader){.book = book});
}
