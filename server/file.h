/* Whole files that the user names: requests, tables, tokens and certificates. */
#ifndef SERVER_FILE_H
#define SERVER_FILE_H

#include "api/error.h"
#include "api/text.h"

/* Appends a file, or standard input for "-". On success `text->data` is never NULL. */
bool file_read(const char *path, api_text *text, api_error *error);

#endif
