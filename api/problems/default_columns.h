/* Which columns serve when a request lists none. */
#ifndef API_PROBLEMS_DEFAULT_COLUMNS_H
#define API_PROBLEMS_DEFAULT_COLUMNS_H

#include "api/problems/design.h"

/* Makes inputs of the columns that nothing else wants, but for an index. */
bool design_choose_defaults(api_design *design, const api_table *table, table_want want);

/* Once they are loaded: leaves out those without values and row counters, and warns of ids. */
void design_review_defaults(api_design *design, const api_table *table);

#endif
