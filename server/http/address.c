#include "server/http/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_v6(const http_address *address) {
    return address->any.sa_family == AF_INET6;
}

static socklen_t size_of(const http_address *address) {
    return is_v6(address) ? sizeof address->v6 : sizeof address->v4;
}

static bool is_port(const char *text) {
    return *text && !text[strspn(text, "0123456789")] && strtol(text, NULL, 10) <= UINT16_MAX;
}

/* Returns the port, or NULL if the text has the wrong form. */
static const char *split(const char *text, char host[NI_MAXHOST]) {
    const char *colon = strrchr(text, ':');
    if (!colon || !is_port(colon + 1)) {
        return NULL;
    }
    int bracketed = text[0] == '[' && colon[-1] == ']';
    snprintf(host, NI_MAXHOST, "%.*s", (int)(colon - text) - 2 * bracketed, text + bracketed);
    return bracketed || !strchr(host, ':') ? colon + 1 : NULL;
}

bool address_parse(const char *text, http_address *address, api_error *error) {
    char host[NI_MAXHOST];
    const char *port = split(text, host);
    if (!port) {
        return api_fail(error, 400, "invalid_address", NULL,
                        "--listen takes HOST:PORT, as in 127.0.0.1:8080 or [::1]:8080, not \"%s\".",
                        text);
    }
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int failure = getaddrinfo(*host ? host : "0.0.0.0", port, &hints, &found);
    if (failure) {
        return api_fail(error, 400, "invalid_address", NULL, "Cannot find the host \"%s\": %s.",
                        host, gai_strerror(failure));
    }
    /* Of a name's addresses, more clients can reach the IPv4 one. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) {
        chosen = chosen->ai_next;
    }
    *address = (http_address){0};
    memcpy(address, chosen->ai_addr, chosen->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

void address_format(const http_address *address, char text[ADDRESS_TEXT_SIZE]) {
    char host[INET6_ADDRSTRLEN] = "";
    if (is_v6(address)) {
        inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host);
        snprintf(text, ADDRESS_TEXT_SIZE, "[%s]:%d", host, ntohs(address->v6.sin6_port));
    } else {
        inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host);
        snprintf(text, ADDRESS_TEXT_SIZE, "%s:%d", host, ntohs(address->v4.sin_port));
    }
}

bool address_is_loopback(const http_address *address) {
    if (!is_v6(address)) {
        return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    }
    const struct in6_addr *host = &address->v6.sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(host) ||
           (IN6_IS_ADDR_V4MAPPED(host) && host->s6_addr[12] == IN_LOOPBACKNET);
}

bool address_names_loopback(const char *host) {
    http_address address = {.any.sa_family = strchr(host, ':') ? AF_INET6 : AF_INET};
    void *bytes = is_v6(&address) ? (void *)&address.v6.sin6_addr : (void *)&address.v4.sin_addr;
    return inet_pton(address.any.sa_family, host, bytes) == 1 && address_is_loopback(&address);
}

static bool set_option(int socket, int level, int name, int value) {
    return setsockopt(socket, level, name, &value, sizeof value) == 0;
}

/* Closes the socket unless it is usable, and keeps errno. */
static int keep_if(bool usable, int socket) {
    int failure = errno;
    if (!usable && socket >= 0) {
        close(socket);
    }
    errno = failure;
    return usable ? socket : -1;
}

int address_listen(http_address *address, api_error *error) {
    socklen_t size = size_of(address);
    int listener = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool listening = listener >= 0 && set_option(listener, SOL_SOCKET, SO_REUSEADDR, 1) &&
                     (!is_v6(address) || set_option(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0)) &&
                     bind(listener, &address->any, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
                     getsockname(listener, &address->any, &size) == 0;
    if (!listening) {
        const char *reason = strerror(errno);
        char text[ADDRESS_TEXT_SIZE];
        address_format(address, text);
        api_fail(error, 500, "cannot_listen", NULL,
                 "Cannot listen on %s: %s. Choose another address with --listen.", text, reason);
    }
    return keep_if(listening, listener);
}

/* Linux takes a connection to 0.0.0.0 or :: as one to loopback. */
int address_connect(const http_address *listener, int seconds) {
    struct timeval patience = {.tv_sec = seconds};
    int client = socket(listener->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool connected = client >= 0 &&
                     setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
                     setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
                     connect(client, &listener->any, size_of(listener)) == 0;
    return keep_if(connected, client);
}
