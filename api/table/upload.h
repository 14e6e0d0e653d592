/* From a table's bytes to its text. */
#ifndef API_TABLE_UPLOAD_H
#define API_TABLE_UPLOAD_H

#include "api/table/source.h"

/* Sets source->text to valid UTF-8 without NULs. The encoding is what a byte-order mark says, or
 * else `stated` by the request (or NULL), or else the part's `charset` (or ""), or else a guess.
 * Bytes that a named encoding does not have are refused, or warned of if the file marks it. */
bool table_decode(table_source *source, api_bytes bytes, const char *stated, const char *charset);

#endif
