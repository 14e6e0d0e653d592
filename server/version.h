#ifndef SERVER_VERSION_H
#define SERVER_VERSION_H

/* The `info.version` of schema/openapi.json, which version.mk passes to the compiler. */
extern const char smcd_version[];

#endif
