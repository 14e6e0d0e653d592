/* The first step of every route. docs/api.md says what each one answers. */
#ifndef SERVER_HTTP_ROUTES_ROUTES_H
#define SERVER_HTTP_ROUTES_ROUTES_H

#include "server/http/route.h"

http_step route_submit, route_validate;                                /* submit.c */
http_step route_job, route_cancel, route_delete;                       /* status.c */
http_step route_list;                                                  /* listing.c */
http_step route_solution, route_request, route_predict, route_columns; /* results.c */
http_step route_plot;                                                  /* plot.c */
http_step route_events;                                                /* events.c */
http_step route_health, route_ready, route_openapi;                    /* service.c */
http_step route_metrics;                                               /* metrics.c */
http_step route_page, route_page_file;                                 /* page.c */

#endif
