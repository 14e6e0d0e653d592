/* smcd health: asks /readyz of the configured listener, for containers that have no curl. */
#include "server/cli/commands.h"
#include "server/http/address.h"

#include <errno.h>
#include <gnutls/gnutls.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE_SECONDS 3

static const char probe[] = "GET /readyz HTTP/1.0\r\n\r\n";

static void ask_plainly(int socket, char *answer, size_t room) {
    if (send(socket, probe, strlen(probe), 0) > 0) {
        recv(socket, answer, room, MSG_WAITALL);
    }
}

/* The certificate is not checked: it names the service and not this address, and the probe
 * neither sends nor learns a secret. */
static void ask_over_tls(int socket, char *answer, size_t room) {
    gnutls_certificate_credentials_t credentials = NULL;
    if (gnutls_certificate_allocate_credentials(&credentials) != 0) {
        return;
    }
    gnutls_session_t session = NULL;
    if (gnutls_init(&session, GNUTLS_CLIENT) == 0) {
        gnutls_transport_set_int(session, socket);
        if (gnutls_set_default_priority(session) == 0 &&
            gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, credentials) == 0 &&
            gnutls_handshake(session) == 0 &&
            gnutls_record_send(session, probe, strlen(probe)) > 0) {
            gnutls_record_recv(session, answer, room);
        }
        gnutls_deinit(session);
    }
    gnutls_certificate_free_credentials(credentials);
}

static bool check_ready(const http_config *config, api_error *error) {
    http_address address;
    if (!address_parse(config->listen, &address, error)) {
        return false;
    }
    int socket = address_connect(&address, PATIENCE_SECONDS);
    if (socket < 0) {
        return api_fail(error, 503, "not_ready", NULL, "Cannot reach %s: %s.", config->listen,
                        strerror(errno));
    }
    char answer[sizeof "HTTP/1.1 200"] = "";
    (config->tls_certificate ? ask_over_tls : ask_plainly)(socket, answer, sizeof answer - 1);
    close(socket);
    const char *status = strchr(answer, ' ');
    return (status && strcmp(status, " 200") == 0) ||
           api_fail(error, 503, "not_ready", NULL, "%s is not ready: it answered%s.",
                    config->listen, status ? status : " nothing in HTTP");
}

/* Docker reserves the exit status 2, so every failure is 1. */
int cli_health(const settings *given) {
    signal(SIGPIPE, SIG_IGN);
    api_error error;
    if (!check_ready(&given->http, &error)) {
        cli_report(&error);
        return EXIT_FAILURE;
    }
    puts("ready");
    return EXIT_SUCCESS;
}
