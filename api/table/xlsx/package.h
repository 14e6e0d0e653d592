/* The XML parts of a workbook's ZIP archive, streamed within a limit on their unpacked size. */
#ifndef API_TABLE_XLSX_PACKAGE_H
#define API_TABLE_XLSX_PACKAGE_H

#include "api/table/buffer.h"
#include "api/table/source.h"

typedef struct xlsx_package {
    table_source *source;
    smc_arena arena; /* for what is needed only while the workbook is read */
    struct zip *zip;
    size_t unpacked, limit; /* bytes */
} xlsx_package;

/* Borrows the bytes. Close the package whatever this returns. */
bool xlsx_open_package(xlsx_package *package, table_source *source, api_bytes bytes);
void xlsx_close_package(xlsx_package *package);

bool xlsx_has_part(const xlsx_package *package, const char *path);

/* Counts bytes as unpacked, and refuses the workbook with a 413 once they pass the limit. */
bool xlsx_charge(xlsx_package *package, size_t bytes);

/* Names come without their namespace prefix. `text` is what stands since the last tag. A handler
 * that returns false has filled in the error, unless one of the arenas has failed. */
typedef struct xlsx_handler {
    bool (*start)(void *context, const char *name, const char **attributes);
    bool (*end)(void *context, const char *name, api_bytes text); /* may be NULL */
} xlsx_handler;

bool xlsx_parse(xlsx_package *package, const char *path, const xlsx_handler *handler,
                void *context);

/* An attribute's value, or "". */
const char *xlsx_attribute(const char **attributes, const char *name);

/* The number that the digits spell, or API_NONE if they are not one to nine digits. */
size_t xlsx_index(api_bytes digits);

/* A 422: the workbook is damaged, in the way that the phrase says. */
bool xlsx_fail(const xlsx_package *package, const char *fault);

#endif
