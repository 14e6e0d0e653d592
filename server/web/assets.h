/* The files of the web page, compiled into the binary. */
#ifndef SERVER_WEB_ASSETS_H
#define SERVER_WEB_ASSETS_H

#include "api/api.h"

/* The file of that name, without a folder, and its media type. Absent if there is none. */
api_bytes web_asset(const char *name, const char **type);

#endif
