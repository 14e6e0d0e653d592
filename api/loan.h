/* "table": {"job": ID}. A request that borrows an earlier job's table is resolved into one that has
 * it as an upload, so no reader knows of loans. */
#ifndef API_LOAN_H
#define API_LOAN_H

#include "api/api.h"

typedef struct api_lender {
    char id[64];         /* cut to fit */
    const char *pointer; /* to where the request names it; static */
} api_lender;

/* Whether a job's request, or the rows for a prediction, name a job's table and upload none. */
bool api_find_lender(const api_submission *borrower, const api_limits *limits, api_lender *lender);

/* Points such a borrower at the lender's table, and at a request that does not name it and has the
 * lender's `csv` settings under its own. It then borrows from the lender and from the two empty
 * texts. Its table stays absent if the lender has none. */
bool api_borrow_table(api_submission *borrower, const api_submission *lender, api_text *request,
                      api_text *table, api_error *error);

#endif
