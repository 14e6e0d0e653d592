/* What the daemon says of itself. */
#include "server/embed.h"
#include "server/http/routes/routes.h"
#include "server/http/server.h"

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

bool route_openapi(http_call *call) {
    api_text_append(&call->body, openapi_document, EMBEDDED_SIZE(openapi_document));
    return true;
}
