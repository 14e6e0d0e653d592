/* Follows a package's relationships to the workbook's parts, and chooses a sheet. */
#include "api/table/xlsx/workbook.h"

#include "api/table/layout.h"
#include "api/table/xlsx/book.h"

#include <stdio.h>

#define MOST_SHEETS 1000 /* that are looked at */

typedef struct sheet_entry {
    const char *id, *path; /* no path for a sheet that is a chart */
    bool hidden;
} sheet_entry;

typedef struct contents {
    xlsx_book book;
    const char *workbook, *styles, *strings; /* paths */
    const char *names[MOST_SHEETS];
    sheet_entry sheets[MOST_SHEETS];
    size_t count;
} contents;

static const char *keep(contents *c, const char *text) {
    const char *copy = api_copy_text(&c->book.package.arena, api_bytes_of(text));
    return copy ? copy : "";
}

static const char *last_segment(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* A target is absolute, or relative to the folder of the workbook's part once that is known. */
static api_phrase resolve(const contents *c, const char *target) {
    const char *base = c->workbook && *target != '/' ? c->workbook : "";
    api_phrase path;
    snprintf(path.text, sizeof path.text, "%.*s%s", (int)(last_segment(base) - base), base,
             target + (*target == '/'));
    return path;
}

/* Where the path of a part goes, or NULL if it is of no use here. */
static const char **path_of(contents *c, const char *type, const char *id) {
    for (size_t i = 0; i < c->count && strcmp(type, "worksheet") == 0; i++) {
        if (strcmp(c->sheets[i].id, id) == 0) {
            return &c->sheets[i].path;
        }
    }
    return strcmp(type, "officeDocument") == 0  ? &c->workbook
           : strcmp(type, "styles") == 0        ? &c->styles
           : strcmp(type, "sharedStrings") == 0 ? &c->strings
                                                : NULL;
}

static bool start_relationship(void *context, const char *name, const char **attributes) {
    contents *c = context;
    const char **path = path_of(c, last_segment(xlsx_attribute(attributes, "Type")),
                                xlsx_attribute(attributes, "Id"));
    if (strcmp(name, "Relationship") == 0 && path && !*path) {
        *path = keep(c, resolve(c, xlsx_attribute(attributes, "Target")).text);
    }
    return true;
}

static bool start_in_workbook(void *context, const char *name, const char **attributes) {
    static const char *const truths[] = {"1", "true", NULL};
    contents *c = context;
    if (strcmp(name, "workbookPr") == 0) {
        c->book.from_1904 |=
            api_is_one_of(api_bytes_of(xlsx_attribute(attributes, "date1904")), truths);
    } else if (strcmp(name, "sheet") == 0 && c->count < MOST_SHEETS) {
        c->names[c->count] = keep(c, xlsx_attribute(attributes, "name"));
        c->sheets[c->count++] = (sheet_entry){
            .id = keep(c, xlsx_attribute(attributes, "id")),
            .hidden = strcasestr(xlsx_attribute(attributes, "state"), "hidden") != NULL,
        };
    }
    return true;
}

static bool read_contents(contents *c) {
    static const xlsx_handler relationships = {start_relationship, NULL};
    xlsx_package *package = &c->book.package;
    if (xlsx_has_part(package, "_rels/.rels") &&
        !xlsx_parse(package, "_rels/.rels", &relationships, c)) {
        return false;
    }
    if (!c->workbook || !strcasestr(c->workbook, "workbook") || !strcasestr(c->workbook, ".xml")) {
        return TABLE_REFUSE(package->source, "invalid_table",
                            "The table is a ZIP archive, but not an Excel workbook in the .xlsx "
                            "format. Unpack it, or save it as .xlsx or CSV.");
    }
    api_phrase links;
    snprintf(links.text, sizeof links.text, "_rels/%.300s.rels", last_segment(c->workbook));
    return xlsx_parse(package, c->workbook, &(xlsx_handler){start_in_workbook, NULL}, c) &&
           xlsx_parse(package, resolve(c, links.text).text, &relationships, c) &&
           (!c->styles || !xlsx_has_part(package, c->styles) ||
            xlsx_read_styles(&c->book, c->styles)) &&
           (!c->strings || !xlsx_has_part(package, c->strings) ||
            xlsx_read_strings(&c->book, c->strings));
}

/* A number is a place, or else a name such as 2024. */
static bool read_chosen(contents *c, json_node sheet) {
    api_phrase number;
    snprintf(number.text, sizeof number.text, "%d", sheet.value->valueint);
    const char *name = cJSON_IsString(sheet.value) ? sheet.value->valuestring : number.text;
    size_t place = cJSON_IsString(sheet.value) ? API_NONE : (size_t)sheet.value->valueint - 1;
    for (size_t i = 0; place >= c->count && i < c->count; i++) {
        api_phrase rooms[2];
        place = api_same_name(api_normalize(api_bytes_of(name), &rooms[0]).data,
                              api_normalize(api_bytes_of(c->names[i]), &rooms[1]).data)
                    ? i
                    : place;
    }
    if (place >= c->count) {
        return json_fail(sheet, "unknown_sheet",
                         "is not a sheet of the workbook.%s Its sheets are %s.",
                         api_suggest(api_close_name(name, c->names, c->count)).text,
                         api_list_names(c->names, c->count).text);
    }
    return !c->sheets[place].path || xlsx_read_sheet(&c->book, c->sheets[place].path);
}

static bool read_first(contents *c) {
    const table_source *source = c->book.package.source;
    size_t place = 0;
    for (; place < c->count && !source->records; place++) {
        const sheet_entry *sheet = &c->sheets[place];
        if (sheet->path && !sheet->hidden && !xlsx_read_sheet(&c->book, sheet->path)) {
            return false;
        }
    }
    if (source->records && c->count > 1) {
        api_warn(source->warnings, "sheet_guessed",
                 "The sheet %s was read. To read another, set csv.sheet to one of %s.",
                 api_quote(api_bytes_of(c->names[place - 1])).text,
                 api_list_names(c->names, c->count).text);
    }
    return true;
}

bool table_open_workbook(table_source *source, api_bytes bytes, json_node sheet,
                         size_t header_line) {
    contents c = {.book = {.text = {.arena = &source->arena}}};
    bool read = xlsx_open_package(&c.book.package, source, bytes) && read_contents(&c) &&
                (sheet.value ? read_chosen(&c, sheet) : read_first(&c));
    xlsx_close_package(&c.book.package);
    source->delimiter = 0;
    source->lines_before = table_is_line(header_line) ? header_line - 1 : 0;
    return read &&
           (source->records ||
            TABLE_REFUSE(source, "empty_table", "The workbook's sheet is empty.")) &&
           table_find_layout(source, header_line);
}
