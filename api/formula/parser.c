/* Recursive descent with Python's precedence. A chain such as a + b + c is one node, so a long
 * formula makes a wide tree and not a deep one. */
#include "api/formula/compiler.h"

typedef struct parser {
    fm_compiler *c;
    fm_token token;
    const char *end; /* of the token before */
    size_t depth;
} parser;

/* A node, and where its next child goes. */
typedef struct parent {
    fm_node *node;
    fm_node **tail;
} parent;

static fm_node *parse_comparison(parser *p);
static fm_node *parse_signed(parser *p);

static void advance(parser *p) {
    p->end = p->token.span.start + p->token.span.length;
    p->token = fm_scan(p->end);
}

static bool accept(parser *p, int kind) {
    bool found = p->token.kind == kind;
    if (found) {
        advance(p);
    }
    return found;
}

static bool unexpected(const parser *p, const char *wanted) {
    const fm_token *token = &p->token;
    if (token->kind == FM_TOKEN_INVALID) {
        return fm_refuse(p->c, FM_SYNTAX, token->span, "%s", token->complaint);
    }
    return fm_refuse(p->c, FM_SYNTAX, token->span, "is unexpected: expected %s.", wanted);
}

/* For the token that ends an expression, where a missing operator is the usual mistake. */
static bool expect_after_value(parser *p, int kind, const char *wanted) {
    int found = p->token.kind;
    if (found == FM_TOKEN_NAME || found == FM_TOKEN_NUMBER || found == '(') {
        return unexpected(p, "an operator before it. Write products with *, as in 2*x");
    }
    return accept(p, kind) || unexpected(p, wanted);
}

static bool descend(parser *p) {
    return ++p->depth <= FM_MOST_DEPTH ||
           fm_refuse(p->c, FM_SIZE, p->token.span, "is nested more than %d levels deep.",
                     FM_MOST_DEPTH);
}

static bool begin(parser *p, fm_node_kind kind, const char *start, parent *made) {
    fm_node *node = FM_NEW(&p->c->kept, fm_node, 1);
    if (!node || !fm_charge(p->c, FM_KEPT)) {
        return false;
    }
    *node = (fm_node){.kind = kind, .span = {start, 0}};
    *made = (parent){node, &node->child};
    return true;
}

static bool adopt(parent *to, fm_node *child) {
    if (!child) {
        return false;
    }
    *to->tail = child;
    to->tail = &child->next;
    to->node->children++;
    return true;
}

static fm_node *finish(const parser *p, const parent *made) {
    fm_span *span = &made->node->span;
    span->length = p->end > span->start ? (size_t)(p->end - span->start) : 0;
    return made->node;
}

/* How `name` bears on sizes below `node`. `sizing` is what a use at this very place means. */
static fm_pace pace_in(parser *p, const fm_node *node, fm_span name, fm_pace sizing) {
    if (node->kind == FM_NAME) {
        return fm_same_text(node->name, name) ? sizing : FM_UNIFORM;
    }
    bool range = node->kind == FM_CALL && fm_spells(node->name, "range");
    bool bounds = range || node->kind == FM_SLICE || node->kind == FM_CLAUSE;
    int link = node->kind == FM_PRODUCT && node->children == 2 ? node->child->next->link : 0;
    bool smooth = bounds || node->kind == FM_SUM || node->kind == FM_NEGATION || link == '*' ||
                  link == FM_TOKEN_FLOOR_DIVIDE;
    if (sizing == FM_UNIFORM ? bounds : !smooth) {
        sizing = sizing == FM_UNIFORM ? FM_STEADY : FM_ERRATIC;
    }
    fm_pace pace = FM_UNIFORM;
    for (const fm_node *child = node->child; child; child = child->next) {
        fm_pace part = pace_in(p, child, name, sizing);
        pace = part > pace ? part : pace;
    }
    p->c->work += node->children;
    return pace;
}

static fm_node *parse_clause(parser *p, const fm_node *generator) {
    parent clause;
    if (!descend(p) || !begin(p, FM_CLAUSE, p->token.span.start, &clause)) {
        return NULL;
    }
    advance(p);
    fm_span name = clause.node->name = p->token.span;
    if (!(accept(p, FM_TOKEN_NAME) || unexpected(p, "the name of a loop variable")) ||
        !(accept(p, FM_TOKEN_IN) || unexpected(p, "`in`, as in `for i in range(n)`"))) {
        return NULL;
    }
    for (const fm_node *other = generator->child->next; other; other = other->next) {
        if (fm_same_text(other->name, name)) {
            fm_report(p->c, FM_SYNTAX, name, "names two loops of one generator. Rename one.");
            return NULL;
        }
    }
    return adopt(&clause, parse_comparison(p)) ? finish(p, &clause) : NULL;
}

/* An expression, with its `for` clauses if it has any. */
static fm_node *parse_item(parser *p) {
    const char *start = p->token.span.start;
    fm_node *body = parse_comparison(p);
    if (!body || p->token.kind != FM_TOKEN_FOR) {
        return body;
    }
    parent generator;
    size_t depth = p->depth;
    bool ok = begin(p, FM_GENERATOR, start, &generator) && adopt(&generator, body);
    while (ok && p->token.kind == FM_TOKEN_FOR) {
        ok = adopt(&generator, parse_clause(p, generator.node));
    }
    p->depth = depth;
    for (fm_node *clause = body->next; ok && clause; clause = clause->next) {
        clause->pace = pace_in(p, generator.node, clause->name, FM_UNIFORM);
        ok = fm_charge(p->c, 0);
    }
    return ok ? finish(p, &generator) : NULL;
}

static fm_node *parse_slice_part(parser *p, bool present) {
    int kind = p->token.kind;
    if (present && kind != ':' && kind != ',' && kind != ']') {
        return parse_comparison(p);
    }
    parent omitted;
    return begin(p, FM_OMITTED, p->end, &omitted) ? omitted.node : NULL;
}

static fm_node *parse_index(parser *p) {
    const char *start = p->token.span.start;
    fm_node *first = p->token.kind == ':' ? parse_slice_part(p, false) : parse_comparison(p);
    if (!first || !accept(p, ':')) {
        return first;
    }
    parent slice;
    bool ok = begin(p, FM_SLICE, start, &slice) && adopt(&slice, first) &&
              adopt(&slice, parse_slice_part(p, true)) &&
              adopt(&slice, parse_slice_part(p, accept(p, ':')));
    return ok ? finish(p, &slice) : NULL;
}

/* Items between commas, up to and with the closing bracket. */
static fm_node *parse_items(parser *p, parent *to, fm_node *(*item)(parser *), int closer) {
    while (p->token.kind != closer) {
        if (!adopt(to, item(p))) {
            return NULL;
        }
        if (!accept(p, ',')) {
            break;
        }
    }
    bool closed = expect_after_value(p, closer, closer == ')' ? "`,` or `)`" : "`,` or `]`");
    return closed ? finish(p, to) : NULL;
}

static fm_node *parse_list(parser *p, const char *start) {
    parent list;
    if (!begin(p, FM_LIST, start, &list) || !parse_items(p, &list, parse_item, ']')) {
        return NULL;
    }
    fm_node *first = list.node->child;
    if (first && !first->next && first->kind == FM_GENERATOR) {
        first->kind = FM_COMPREHENSION;
        first->span = list.node->span;
        return first;
    }
    return list.node;
}

static fm_node *parse_atom(parser *p) {
    fm_token token = p->token;
    if (accept(p, '[')) {
        return parse_list(p, token.span.start);
    }
    if (accept(p, '(')) {
        fm_node *inner = parse_item(p);
        const char *wanted = p->token.kind == ',' ? "`)`. Write a vector as [a, b]" : "`)`";
        return inner && expect_after_value(p, ')', wanted) ? inner : NULL;
    }
    parent leaf;
    if (!(accept(p, FM_TOKEN_NUMBER) || accept(p, FM_TOKEN_NAME) ||
          unexpected(p, "a number, a name or an opening bracket")) ||
        !begin(p, token.kind == FM_TOKEN_NAME ? FM_NAME : FM_NUMBER, token.span.start, &leaf)) {
        return NULL;
    }
    leaf.node->name = token.span;
    leaf.node->number = token.number;
    if (token.kind == FM_TOKEN_NAME && accept(p, '(')) {
        leaf.node->kind = FM_CALL;
        return parse_items(p, &leaf, parse_item, ')');
    }
    return finish(p, &leaf);
}

static fm_node *parse_subscripted(parser *p) {
    const char *start = p->token.span.start;
    size_t depth = p->depth;
    fm_node *node = parse_atom(p);
    while (node && accept(p, '[')) {
        parent subscript;
        bool ok = (p->token.kind != ']' || unexpected(p, "an index")) && descend(p) &&
                  begin(p, FM_SUBSCRIPT, start, &subscript) && adopt(&subscript, node);
        node = ok ? parse_items(p, &subscript, parse_index, ']') : NULL;
    }
    p->depth = depth;
    return node;
}

static fm_node *parse_power(parser *p) {
    const char *start = p->token.span.start;
    fm_node *base = parse_subscripted(p);
    if (!base || !accept(p, FM_TOKEN_POWER)) {
        return base;
    }
    parent power;
    bool ok =
        begin(p, FM_POWER, start, &power) && adopt(&power, base) && adopt(&power, parse_signed(p));
    return ok ? finish(p, &power) : NULL;
}

static fm_node *parse_signed(parser *p) {
    if (!descend(p)) {
        return NULL;
    }
    const char *start = p->token.span.start;
    fm_node *node = NULL;
    if (accept(p, '-')) {
        parent negation;
        bool ok = begin(p, FM_NEGATION, start, &negation) && adopt(&negation, parse_signed(p));
        node = ok ? finish(p, &negation) : NULL;
    } else {
        node = accept(p, '+') ? parse_signed(p) : parse_power(p);
    }
    p->depth--;
    return node;
}

/* The kind of chain that an operator continues; FM_OMITTED for any other token. */
static fm_node_kind chain_of(int token) {
    switch (token) {
    case '*':
    case '/':
    case '%':
    case '@':
    case FM_TOKEN_FLOOR_DIVIDE:
        return FM_PRODUCT;
    case '+':
    case '-':
        return FM_SUM;
    case FM_TOKEN_AT_MOST:
    case FM_TOKEN_AT_LEAST:
    case FM_TOKEN_EQUAL:
        return FM_COMPARISON;
    default:
        return FM_OMITTED;
    }
}

static fm_node *parse_chain(parser *p, fm_node_kind kind, fm_node *(*operand)(parser *)) {
    const char *start = p->token.span.start;
    fm_node *next = operand(p);
    if (!next || chain_of(p->token.kind) != kind) {
        return next;
    }
    parent chain;
    if (!begin(p, kind, start, &chain) || !adopt(&chain, next)) {
        return NULL;
    }
    while (chain_of(p->token.kind) == kind) {
        int link = p->token.kind;
        advance(p);
        next = operand(p);
        if (!adopt(&chain, next)) {
            return NULL;
        }
        next->link = link;
    }
    return finish(p, &chain);
}

static fm_node *parse_product(parser *p) {
    return parse_chain(p, FM_PRODUCT, parse_signed);
}

static fm_node *parse_sum(parser *p) {
    return parse_chain(p, FM_SUM, parse_product);
}

static fm_node *parse_comparison(parser *p) {
    return parse_chain(p, FM_COMPARISON, parse_sum);
}

fm_node *fm_parse(fm_compiler *c) {
    parser p = {.c = c, .token = fm_scan(c->text), .end = c->text};
    fm_node *tree = parse_item(&p);
    return tree && expect_after_value(&p, FM_TOKEN_END, "the end of the formula") ? tree : NULL;
}
