/* Requests are handled as text here, so that every number in them stays as it was written. */
#include "api/loan.h"

#include "api/encoding.h"
#include "api/json/syntax.h"
#include "api/json/walk.h"
#include "api/names.h"

#include <stdio.h>
#include <string.h>

/* Sound JSON, and the object in it that has the members "table" and "csv". */
typedef struct request_text {
    api_bytes whole, holder;
} request_text;

static bool opens_with(api_bytes value, char mark) {
    return value.size > 0 && *value.data == mark;
}

static bool is_same(api_bytes a, api_bytes b) {
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

/* The members of anything but an object are none. */
static json_walk members_of(api_bytes value) {
    return json_walk_into(opens_with(value, '{') ? value : api_bytes_of("{}"));
}

static bool has_key(const json_walk *member, const char *key, smc_arena *arena) {
    return is_same(json_unquote(member->key, arena), api_bytes_of(key));
}

/* Absent for null too. */
static api_bytes find_member(api_bytes object, api_bytes key, smc_arena *arena) {
    for (json_walk member = members_of(object); json_next(&member);) {
        if (is_same(json_unquote(member.key, arena), key) && !opens_with(member.value, 'n')) {
            return member.value;
        }
    }
    return (api_bytes){0};
}

static api_bytes member_of(api_bytes object, const char *key, smc_arena *arena) {
    return find_member(object, api_bytes_of(key), arena);
}

static bool decode(api_bytes request, smc_arena *arena, api_bytes *text) {
    api_decoded decoded = {0};
    bool done =
        api_decode(request, api_marked_encoding(request), API_READING_PRESENT, arena, &decoded);
    *text = decoded.text;
    return done;
}

static request_text outline_of(api_bytes text, smc_arena *arena) {
    text = api_trim(text);
    api_bytes problem = member_of(text, "problem", arena);
    return (request_text){text, problem.data ? problem : text};
}

/* Spares nearly all requests a second reading. The key may be escaped, or in UTF-16. */
static bool may_name_job(api_bytes request) {
    return request.size > 0 && (memmem(request.data, request.size, "\"job\"", 5) ||
                                memmem(request.data, request.size, "\\u006", 5) ||
                                memchr(request.data, 0, request.size));
}

static bool read_reference(request_text request, smc_arena *arena, api_lender *lender) {
    json_walk member = members_of(member_of(request.holder, "table", arena));
    if (!json_next(&member) || !has_key(&member, "job", arena) || !opens_with(member.value, '"')) {
        return false;
    }
    api_bytes id = json_unquote(member.value, arena);
    snprintf(lender->id, sizeof lender->id, "%.*s", (int)id.size, id.data);
    lender->pointer =
        request.holder.data == request.whole.data ? "/table/job" : "/problem/table/job";
    return !json_next(&member);
}

/* What is wrong with a request is left for its reader to say. */
bool api_find_lender(const api_submission *borrower, const api_limits *limits, api_lender *lender) {
    static const char *const no_bulk[] = {NULL};
    if (borrower->table.data || !may_name_job(borrower->request)) {
        return false;
    }
    smc_arena arena = {0};
    api_bytes text;
    json_outline outline;
    api_error ignored;
    bool found = decode(borrower->request, &arena, &text) &&
                 json_check(text, no_bulk, limits, &outline, &ignored) &&
                 read_reference(outline_of(text, &arena), &arena, lender);
    smc_arena_release(&arena);
    return found;
}

static void copy_member(const json_walk *member, api_text *json) {
    api_text_comma(json);
    api_text_append(json, member->key.data, member->key.size);
    api_text_add(json, ":");
    api_text_append(json, member->value.data, member->value.size);
}

/* A table that was lent from within a request has no encoding left to undo. */
static void merge_settings(api_bytes own, api_bytes lent, bool decoded, smc_arena *arena,
                           api_text *json) {
    api_text_key(json, "csv");
    if (own.data && !opens_with(own, '{')) {
        api_text_append(json, own.data, own.size);
        return;
    }
    api_text_add(json, "{");
    for (int layer = 0; layer < 2; layer++) {
        for (json_walk member = members_of(layer ? lent : own); json_next(&member);) {
            bool overridden =
                layer && find_member(own, json_unquote(member.key, arena), arena).data;
            if (!overridden && !opens_with(member.value, 'n') &&
                !(decoded && has_key(&member, "encoding", arena))) {
                copy_member(&member, json);
            }
        }
    }
    api_text_add(json, "}");
}

static void resolve(request_text request, api_bytes lent_settings, bool decoded, smc_arena *arena,
                    api_text *json) {
    const char *after = request.holder.data + request.holder.size;
    api_text_append(json, request.whole.data, (size_t)(request.holder.data - request.whole.data));
    api_text_add(json, "{");
    for (json_walk member = members_of(request.holder); json_next(&member);) {
        if (!has_key(&member, "table", arena) && !has_key(&member, "csv", arena)) {
            copy_member(&member, json);
        }
    }
    merge_settings(member_of(request.holder, "csv", arena), lent_settings, decoded, arena, json);
    api_text_add(json, "}");
    api_text_append(json, after, (size_t)(request.whole.data + request.whole.size - after));
}

/* Text becomes the file that it spells, and rows in JSON a file of JSON. */
static void lend(const api_submission *lender, api_bytes inline_table, smc_arena *arena,
                 api_text *copy, api_submission *borrower) {
    borrower->table = lender->table;
    snprintf(borrower->charsets[API_TABLE], API_CHARSET_SIZE, "%s",
             inline_table.data ? "utf-8" : lender->charsets[API_TABLE]);
    if (inline_table.data) {
        api_bytes file =
            opens_with(inline_table, '"') ? json_unquote(inline_table, arena) : inline_table;
        api_text_append(copy, file.data, file.size);
        borrower->table = (api_bytes){copy->data, copy->size};
    }
}

bool api_borrow_table(api_submission *borrower, const api_submission *lender, api_text *request,
                      api_text *table, api_error *error) {
    smc_arena arena = {0};
    api_bytes own;
    api_bytes lent;
    bool done = decode(borrower->request, &arena, &own) && decode(lender->request, &arena, &lent);
    if (done) {
        api_bytes holder = outline_of(lent, &arena).holder;
        api_bytes inline_table = member_of(holder, "table", &arena);
        lend(lender, inline_table, &arena, table, borrower);
        resolve(outline_of(own, &arena), member_of(holder, "csv", &arena),
                inline_table.data != NULL, &arena, request);
        borrower->request = (api_bytes){request->data, request->size};
    }
    done = done && !arena.failed && !request->failed && !table->failed;
    smc_arena_release(&arena);
    return done || api_fail_memory(error);
}
