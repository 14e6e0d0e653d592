/* Packs XML parts into a workbook, for tests and for the fuzzer. */
#ifndef TESTS_SUPPORT_WORKBOOK_H
#define TESTS_SUPPORT_WORKBOOK_H

#include "api/names.h"

#include <zip.h>

typedef enum workbook_part {
    WORKBOOK_SHEET,
    WORKBOOK_STRINGS,
    WORKBOOK_STYLES,
    WORKBOOK_MAIN,
    WORKBOOK_SECOND_SHEET,
    WORKBOOK_LINKS,
    WORKBOOK_ROOT_LINKS,
    WORKBOOK_PARTS
} workbook_part;

/* Appends the archive to `file`. An empty part gets a default: the sheets are "One" and "Two". */
static inline void workbook_pack(const api_bytes *parts, bool deflated, api_text *file) {
    static const char *const defaults[WORKBOOK_PARTS][2] = {
        {"xl/worksheets/sheet1.xml", "<worksheet/>"},
        {"xl/sharedStrings.xml", "<sst/>"},
        {"xl/styles.xml", "<styleSheet/>"},
        {"xl/workbook.xml",
         "<workbook><sheet name='One' r:id='a'/><sheet name='Two' r:id='b'/></workbook>"},
        {"xl/worksheets/sheet2.xml", "<worksheet/>"},
        {"xl/_rels/workbook.xml.rels",
         "<Relationships>"
         "<Relationship Id='b' Type='/worksheet' Target='/xl/worksheets/sheet2.xml'/>"
         "<Relationship Id='a' Type='/worksheet' Target='worksheets/sheet1.xml'/>"
         "<Relationship Id='c' Type='/styles' Target='styles.xml'/>"
         "<Relationship Id='d' Type='/sharedStrings' Target='sharedStrings.xml'/>"
         "</Relationships>"},
        {"_rels/.rels", "<Relationship Type='/officeDocument' Target='xl/workbook.xml'/>"},
    };
    zip_source_t *buffer = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(buffer);
    zip_t *zip = zip_open_from_source(buffer, ZIP_TRUNCATE, NULL);
    for (zip_uint64_t i = 0; i < WORKBOOK_PARTS; i++) {
        api_bytes xml = parts[i].size > 0 ? parts[i] : api_bytes_of(defaults[i][1]);
        zip_file_add(zip, defaults[i][0], zip_source_buffer(zip, xml.data, xml.size, 0), 0);
        zip_set_file_compression(zip, i, deflated ? ZIP_CM_DEFLATE : ZIP_CM_STORE, deflated);
    }
    zip_close(zip);
    zip_source_open(buffer);
    char piece[4096];
    for (zip_int64_t size = 0; (size = zip_source_read(buffer, piece, sizeof piece)) > 0;) {
        api_text_append(file, piece, (size_t)size);
    }
    zip_source_close(buffer);
    zip_source_free(buffer);
}

#endif
