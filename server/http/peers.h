/* The open connections, and a watchdog that cuts those that overstay. libmicrohttpd's own timeout
 * measures only silence, which a byte a second defeats. Thread-safe. */
#ifndef SERVER_HTTP_PEERS_H
#define SERVER_HTTP_PEERS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* Seconds for which a refused client may go on sending. */
#define PEER_GRACE_SECONDS 5.0

typedef struct peer {
    int socket;
    bool surplus;                /* it came past the limit, and is only there to be refused */
    bool unread;                 /* it was answered before its body was read */
    _Atomic double watched_from; /* on smc_clock(), while work is done for it; else INFINITY */
    atomic_bool gone;            /* it hung up while it was watched */
    _Atomic double deadline;     /* on smc_clock(); INFINITY while the daemon has the turn */
    LIST_ENTRY(peer) link;
} peer;

typedef struct peers peers;

peers *peers_create(size_t limit); /* NULL on failure */
void peers_destroy(peers *set);    /* once all are removed; NULL is ignored */

/* Watches a socket, which has `seconds` for its first request. NULL if memory is short. */
peer *peers_add(peers *set, int socket, double seconds);

/* Frees the peer. Call it before the socket is closed. Closing on unread data would reset the
 * connection and lose the answer, so such a socket is kept and drained for a while. */
void peers_remove(peers *set, peer *client);

/* Whether the client has closed its end, or at least will send no more. */
bool peer_has_hung_up(int socket);

size_t peers_count(const peers *set);
size_t peers_timeouts(const peers *set); /* connections cut so far */

#endif
