/* Turns files as editors and spreadsheets save them into UTF-8. */
#ifndef API_ENCODING_H
#define API_ENCODING_H

#include "api/api.h"

/* "UTF-8", "UTF-16LE" and so on, from a byte-order mark or a pattern of zero bytes; else NULL. */
const char *api_marked_encoding(api_bytes bytes);

/* Whether the system can convert from an encoding of this name. */
bool api_knows_encoding(const char *name);

typedef struct api_decoded {
    api_bytes text;
    size_t faults;     /* code units that the encoding does not have */
    size_t fault_line; /* of the first, from 1 */
} api_decoded;

/* Converts from `encoding` and drops a byte-order mark. A fault becomes U+FFFD and the unit's bytes
 * in hexadecimal, so that texts which differed still do. "UTF-8", for which NULL also stands, is
 * neither copied nor checked. False when memory is short.
 *
 * The first reading put a bare U+FFFD for one byte, and lost a last letter that iconv held back. */
bool api_decode(api_bytes bytes, const char *encoding, api_reading reading, smc_arena *arena,
                api_decoded *decoded);

/* Reads the bytes that are not UTF-8 as Windows-1252. That code page hardly ever spells valid
 * UTF-8, so this suits a whole file in it as well as a UTF-8 file with a few stray bytes. Its five
 * gaps become the controls of Latin-1, or all U+FFFD in the first reading. */
bool api_mend_utf8(api_bytes bytes, api_reading reading, smc_arena *arena, api_bytes *text);

/* How many bytes at the start are valid UTF-8. */
size_t api_utf8_prefix(api_bytes bytes);

#endif
