/* What the daemon says of itself. */
#include "api/embed.h"
#include "server/http/routes/routes.h"
#include "server/http/server.h"

#include <string.h>

EMBED(openapi_document, "schema/openapi.json");

bool route_health(http_call *call) {
    api_text_add(&call->body, "{\"status\":\"ok\"}");
    return true;
}

bool route_ready(http_call *call) {
    api_text_add(&call->body, "{\"status\":\"ready\"}");
    bool ready = http_accepting(call->server, &call->error) && jobs_ready(call->jobs, &call->error);
    call->error.status = 503; /* also for a full disk: probes know no other failure */
    return ready;
}

/* Its server is the base path, so that generated clients find the routes. */
bool route_openapi(http_call *call) {
    static const char servers[] = "\"servers\": [{\"url\": \"";
    const char *root = strstr(openapi_document, servers) + strlen(servers);
    const char *base_path = call->server->base_path;
    api_text_append(&call->body, openapi_document, (size_t)(root - openapi_document));
    api_text_add(&call->body, base_path);
    api_text_add(&call->body, *base_path ? root + strlen("/") : root);
    return true;
}
