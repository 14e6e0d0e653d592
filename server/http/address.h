/* Where the daemon listens. */
#ifndef SERVER_HTTP_ADDRESS_H
#define SERVER_HTTP_ADDRESS_H

#include "api/error.h"

#include <netinet/in.h>

#define ADDRESS_TEXT_SIZE 64

typedef union http_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} http_address;

/* Reads HOST:PORT or [IPV6]:PORT. Without a host, as in ":8080", it is every IPv4 interface. */
bool address_parse(const char *text, http_address *address, api_error *error);
void address_format(const http_address *address, char text[ADDRESS_TEXT_SIZE]);

bool address_is_loopback(const http_address *address);

/* Whether the text is a numeric loopback address, such as 127.0.0.1 or ::1. */
bool address_names_loopback(const char *host);

/* A listening socket, or -1. A port of 0 in *address becomes the one that was taken. */
int address_listen(http_address *address, api_error *error);

/* A socket connected to a listener of this machine, or -1 with errno set. Connecting, and each
 * later read or write, gives up after `seconds`. */
int address_connect(const http_address *listener, int seconds);

#endif
