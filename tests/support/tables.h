/* Shows how an uploaded table was read. JSON is written with ' for ". */
#ifndef TESTS_SUPPORT_TABLES_H
#define TESTS_SUPPORT_TABLES_H

#include "api/api.h"

/* The names and then the rows, as in "x|y;1|2", followed by " !code" for each warning. A refusal
 * is "!code: detail". `fields` are those of the problem, such as "'csv': {'sheet': 2}". */
api_text tables_show(const api_submission *submission, const char *fields, size_t fail_at);

/* Fails the test unless that is `expected`, or for a refusal begins with it. */
void tables_expect(const api_submission *submission, const char *fields, const char *expected);

#endif
