/* The web page and its files. They hold nothing of any job, so they need no token. */
#include "server/http/routes/routes.h"
#include "server/web/assets.h"

/* Nothing inline and nothing from elsewhere. Plots are fetched with the token and shown as blobs.
 */
#define POLICY                                                                                     \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "              \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'"

static bool answer_with(http_call *call, const char *name) {
    api_bytes file = web_asset(name, &call->type);
    if (!file.data) {
        return api_fail(&call->error, 404, "not_found", NULL, "The web page has no such file.");
    }
    http_add_header(call, "Content-Security-Policy", POLICY);
    api_text_append(&call->body, file.data, file.size);
    return true;
}

bool route_page(http_call *call) {
    return answer_with(call, "index.html");
}

bool route_page_file(http_call *call) {
    return answer_with(call, call->id);
}
