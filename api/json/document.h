/* A checked JSON text as a tree. Its one large array, the rows of a table or a selection, stays
 * text: the tree has an empty array in its place. */
#ifndef API_JSON_DOCUMENT_H
#define API_JSON_DOCUMENT_H

#include "api/json/node.h"

typedef struct json_document {
    smc_arena arena;
    size_t charged; /* to the budget, for the tree */
    cJSON *tree;
    json_node root;
    api_bytes bulk; /* see json_walk; absent if there is no such array */
} json_document;

/* Borrows the bytes, which are UTF-8 or UTF-16. `bulk` lists the pointers where the large array
 * may be, and ends in NULL. Close the document whatever this returns. */
bool json_open(json_document *document, api_bytes bytes, const char *const *bulk,
               const api_limits *limits, smc_budget *budget, api_error *error);

/* Opens a solution that this program wrote. Its bulk is the selection. */
bool json_open_solution(json_document *document, api_bytes solution, api_error *error);

/* Also takes a zeroed document. */
void json_close(json_document *document);

#endif
