/* The syntax that header values share: `item; name=value; name="value", item`. Names match in any
 * case, and a header may be NULL. */
#ifndef SERVER_HTTP_HEADER_H
#define SERVER_HTTP_HEADER_H

#include "api/api.h"

/* Whether the first item is this one, whatever its parameters. */
bool header_is(const char *header, const char *item);

/* Whether any item is this one, and is not turned down with q=0. */
bool header_lists(const char *header, const char *item);

/* A parameter of the first item, without its quotes; `data` is NULL if there is none. */
api_bytes header_parameter(const char *header, const char *name);

/* The charset that a Content-Type names, cut to fit and with ? for what is not printable ASCII. */
void header_charset(const char *content_type, char charset[API_CHARSET_SIZE]);

#endif
