#include "server/http/peers.h"

#include "engine/base/control.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#define MOST_LINGERING 64
#define TICK_MS 250
#define SURPLUS_SECONDS 2.0

struct peers {
    size_t limit;
    pthread_t watchdog;
    int bell; /* an eventfd that wakes the watchdog */
    atomic_bool closing;
    atomic_size_t admitted, timeouts;
    pthread_mutex_t lock;
    LIST_HEAD(, peer) open;
    struct pollfd lingering[MOST_LINGERING]; /* only the watchdog removes from these */
    double linger_until[MOST_LINGERING];
    size_t lingering_count;
};

bool peer_has_hung_up(int socket) {
    struct pollfd watched = {.fd = socket, .events = POLLRDHUP};
    return poll(&watched, 1, 0) == 1;
}

/* After a shutdown the polling thread sees the end of the stream, and closes the connection itself.
 * It also needs that nudge when a client's last bytes and its hang-up came as one epoll event. */
static void patrol(peers *set, double now) {
    for (peer *client = LIST_FIRST(&set->open); client; client = LIST_NEXT(client, link)) {
        if (client->deadline < now) {
            client->deadline = INFINITY;
            set->timeouts++;
            shutdown(client->socket, SHUT_RDWR);
        } else if (client->deadline < INFINITY && peer_has_hung_up(client->socket)) {
            shutdown(client->socket, SHUT_RD);
        } else if (client->watched_from < now && peer_has_hung_up(client->socket)) {
            client->gone = true;
        }
    }
}

/* Whether the client may still send more. With MSG_TRUNC, TCP drops bytes without copying them. */
static bool discard_input(int socket) {
    static char sink[1 << 20];
    ssize_t size = recv(socket, sink, sizeof sink, MSG_DONTWAIT | MSG_TRUNC);
    return size > 0 || (size < 0 && errno == EAGAIN);
}

static void drain_lingering(peers *set, double now) {
    for (size_t i = set->lingering_count; i-- > 0;) {
        if (now > set->linger_until[i] || !discard_input(set->lingering[i].fd)) {
            close(set->lingering[i].fd);
            size_t last = --set->lingering_count;
            set->lingering[i] = set->lingering[last];
            set->linger_until[i] = set->linger_until[last];
        }
    }
}

static void *watch(void *context) {
    peers *set = context;
    struct pollfd watched[1 + MOST_LINGERING] = {{.fd = set->bell, .events = POLLIN}};
    double next_tick = 0;
    while (!set->closing) {
        double now = smc_clock();
        pthread_mutex_lock(&set->lock);
        if (now >= next_tick) {
            patrol(set, now);
            next_tick = now + TICK_MS / 1000.0;
        }
        drain_lingering(set, now);
        size_t count = set->lingering_count;
        memcpy(watched + 1, set->lingering, count * sizeof *watched);
        pthread_mutex_unlock(&set->lock);
        poll(watched, 1 + count, TICK_MS);
        eventfd_read(set->bell, &(eventfd_t){0});
    }
    return NULL;
}

peers *peers_create(size_t limit) {
    peers *set = calloc(1, sizeof *set);
    if (!set) {
        return NULL;
    }
    set->limit = limit;
    set->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pthread_mutex_init(&set->lock, NULL);
    if (set->bell < 0 || pthread_create(&set->watchdog, NULL, watch, set) != 0) {
        close(set->bell);
        free(set);
        return NULL;
    }
    return set;
}

void peers_destroy(peers *set) {
    if (!set) {
        return;
    }
    set->closing = true;
    eventfd_write(set->bell, 1);
    pthread_join(set->watchdog, NULL);
    drain_lingering(set, INFINITY);
    close(set->bell);
    pthread_mutex_destroy(&set->lock);
    free(set);
}

peer *peers_add(peers *set, int socket, double seconds) {
    peer *client = calloc(1, sizeof *client);
    if (!client) {
        return NULL;
    }
    pthread_mutex_lock(&set->lock);
    client->socket = socket;
    client->watched_from = INFINITY;
    client->surplus = set->admitted >= set->limit;
    client->deadline = smc_clock() + (client->surplus ? SURPLUS_SECONDS : seconds);
    set->admitted += !client->surplus;
    LIST_INSERT_HEAD(&set->open, client, link);
    pthread_mutex_unlock(&set->lock);
    return client;
}

static void linger(peers *set, int socket) {
    int copy = set->lingering_count < MOST_LINGERING ? fcntl(socket, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy >= 0) {
        set->lingering[set->lingering_count] = (struct pollfd){.fd = copy, .events = POLLIN};
        set->linger_until[set->lingering_count++] = smc_clock() + PEER_GRACE_SECONDS;
        eventfd_write(set->bell, 1);
    }
}

void peers_remove(peers *set, peer *client) {
    pthread_mutex_lock(&set->lock);
    LIST_REMOVE(client, link);
    set->admitted -= !client->surplus;
    if (client->unread) {
        linger(set, client->socket);
    }
    pthread_mutex_unlock(&set->lock);
    free(client);
}

size_t peers_count(const peers *set) {
    return set->admitted;
}

size_t peers_timeouts(const peers *set) {
    return set->timeouts;
}
