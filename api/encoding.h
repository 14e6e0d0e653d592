/* Turns files as editors and spreadsheets save them into UTF-8. */
#ifndef API_ENCODING_H
#define API_ENCODING_H

#include "api/api.h"

/* "UTF-8", "UTF-16LE" and so on, from a byte-order mark or a pattern of zero bytes; else NULL. */
const char *api_marked_encoding(api_bytes bytes);

/* Whether the system can convert from an encoding of this name. */
bool api_knows_encoding(const char *name);

/* Converts from `encoding` and drops a byte-order mark. What cannot be converted becomes U+FFFD.
 * UTF-8, for which NULL also stands, is neither copied nor checked. False when memory is short. */
bool api_decode(api_bytes bytes, const char *encoding, smc_arena *arena, api_bytes *text);

/* Reads the bytes that are not UTF-8 as Windows-1252. That code page hardly ever spells valid
 * UTF-8, so this suits a whole file in it as well as a UTF-8 file with a few stray bytes. */
bool api_mend_utf8(api_bytes bytes, smc_arena *arena, api_bytes *text);

/* How many bytes at the start are valid UTF-8. */
size_t api_utf8_prefix(api_bytes bytes);

#endif
