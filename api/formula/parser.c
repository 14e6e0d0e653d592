/* Recursive descent with Python's precedence. A chain such as a + b + c is one node, so a long
 * formula makes a wide tree and not a deep one. */
#include "api/formula/compiler.h"

#include <string.h>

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

/* From the loosest to the tightest. */
typedef enum precedence {
    OR,
    AND,
    NOT,
    COMPARISON,
    UNION,
    INTERSECTION,
    SUM,
    PRODUCT,
    SIGN
} precedence;

typedef fm_node *rule(parser *p);

static rule parse_expression, parse_signed;
static fm_node *parse_level(parser *p, precedence level);

static fm_token peek(const parser *p) {
    return fm_scan(p->token.span.start + p->token.span.length);
}

static void advance(parser *p) {
    p->end = p->token.span.start + p->token.span.length;
    p->token = fm_scan(p->end);
    if (p->token.kind == FM_TOKEN_NOT && peek(p).kind == FM_TOKEN_IN) {
        p->token.kind = FM_TOKEN_NOT_IN;
        p->token.span.length = (size_t)(peek(p).span.start - p->token.span.start) + strlen("in");
    }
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
    if (token->complaint) {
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

static bool expect_closer(parser *p, int closer) {
    if (closer == FM_TOKEN_IN) {
        return accept(p, closer) || unexpected(p, "`in`, as in `for i in range(n)`");
    }
    return expect_after_value(p, closer, closer == ')' ? "`,` or `)`" : "`,` or `]`");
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
    *node = (fm_node){.kind = kind, .dialect = FM_BARE, .span = {start, 0}};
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

/* The token at hand as a node without children. */
static fm_node *parse_leaf(parser *p, fm_node_kind kind) {
    parent leaf;
    if (!begin(p, kind, p->token.span.start, &leaf)) {
        return NULL;
    }
    fm_span span = p->token.span;
    leaf.node->name = kind == FM_TEXT ? (fm_span){span.start + 1, span.length - 2} : span;
    leaf.node->number = p->token.number;
    advance(p);
    return finish(p, &leaf);
}

/* The token at hand, and then an operand. */
static fm_node *parse_prefixed(parser *p, fm_node_kind kind, precedence operand) {
    parent prefixed;
    if (!begin(p, kind, p->token.span.start, &prefixed)) {
        return NULL;
    }
    advance(p);
    return adopt(&prefixed, parse_level(p, operand)) ? finish(p, &prefixed) : NULL;
}

/* Items between commas, up to and with the closing token. */
static fm_node *parse_items(parser *p, parent *to, rule *item, int closer) {
    while (p->token.kind != closer) {
        if (!adopt(to, item(p))) {
            return NULL;
        }
        if (!accept(p, ',')) {
            break;
        }
    }
    return expect_closer(p, closer) ? finish(p, to) : NULL;
}

/* The same, but one item without a comma is no tuple. */
static fm_node *parse_tuple(parser *p, const char *start, rule *item, int closer) {
    fm_node *first = NULL;
    if (p->token.kind != closer) {
        first = item(p);
        if (!first || accept(p, closer)) {
            return first;
        }
    }
    parent tuple;
    if (!begin(p, FM_TUPLE, start, &tuple)) {
        return NULL;
    }
    if (first && adopt(&tuple, first) && !accept(p, ',')) {
        expect_closer(p, closer);
        return NULL;
    }
    return parse_items(p, &tuple, item, closer);
}

/* Generators. */

static fm_node *parse_target(parser *p) {
    fm_token token = p->token;
    if (token.kind == FM_TOKEN_NAME) {
        return parse_leaf(p, FM_NAME);
    }
    if (!(accept(p, '(') || unexpected(p, "the name of a loop variable")) || !descend(p)) {
        return NULL;
    }
    fm_node *tuple = parse_tuple(p, token.span.start, parse_target, ')');
    p->depth--;
    return tuple;
}

static fm_node *parse_clause(parser *p) {
    parent clause;
    if (!begin(p, FM_CLAUSE, p->token.span.start, &clause)) {
        return NULL;
    }
    advance(p);
    bool ok = (p->token.kind != FM_TOKEN_IN || unexpected(p, "the name of a loop variable")) &&
              adopt(&clause, parse_tuple(p, p->token.span.start, parse_target, FM_TOKEN_IN)) &&
              adopt(&clause, parse_level(p, OR));
    return ok ? finish(p, &clause) : NULL;
}

/* An expression, with its `for` and `if` clauses if it has any. */
static fm_node *parse_item(parser *p) {
    const char *start = p->token.span.start;
    fm_node *body = parse_expression(p);
    if (!body || p->token.kind != FM_TOKEN_FOR) {
        return body;
    }
    parent generator;
    size_t depth = p->depth;
    bool ok = begin(p, FM_GENERATOR, start, &generator) && adopt(&generator, body);
    while (ok && (p->token.kind == FM_TOKEN_FOR || p->token.kind == FM_TOKEN_IF)) {
        ok = descend(p) &&
             adopt(&generator, p->token.kind == FM_TOKEN_FOR ? parse_clause(p)
                                                             : parse_prefixed(p, FM_FILTER, OR));
    }
    p->depth = depth;
    return ok ? finish(p, &generator) : NULL;
}

/* Values, and what may follow them. */

static fm_node *parse_slice_part(parser *p, bool present) {
    int kind = p->token.kind;
    if (present && kind != ':' && kind != ',' && kind != ']') {
        return parse_expression(p);
    }
    parent omitted;
    return begin(p, FM_OMITTED, p->end, &omitted) ? omitted.node : NULL;
}

static fm_node *parse_index(parser *p) {
    if (p->token.kind == FM_TOKEN_ELLIPSIS) {
        return parse_leaf(p, FM_ELLIPSIS);
    }
    const char *start = p->token.span.start;
    fm_node *first = p->token.kind == ':' ? parse_slice_part(p, false) : parse_expression(p);
    if (!first || !accept(p, ':')) {
        return first;
    }
    parent slice;
    bool ok = begin(p, FM_SLICE, start, &slice) && adopt(&slice, first) &&
              adopt(&slice, parse_slice_part(p, true)) &&
              adopt(&slice, parse_slice_part(p, accept(p, ':')));
    return ok ? finish(p, &slice) : NULL;
}

static fm_node *parse_argument(parser *p) {
    if (p->token.kind != FM_TOKEN_NAME || peek(p).kind != '=') {
        return parse_item(p);
    }
    parent keyword;
    if (!begin(p, FM_KEYWORD, p->token.span.start, &keyword)) {
        return NULL;
    }
    keyword.node->name = p->token.span;
    advance(p);
    advance(p);
    return adopt(&keyword, parse_expression(p)) ? finish(p, &keyword) : NULL;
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
        return parse_tuple(p, token.span.start, parse_item, ')');
    }
    if (token.kind == FM_TOKEN_NUMBER || token.kind == FM_TOKEN_TEXT) {
        return parse_leaf(p, token.kind == FM_TOKEN_NUMBER ? FM_NUMBER : FM_TEXT);
    }
    if (token.kind != FM_TOKEN_NAME) {
        unexpected(p, "a number, a name or an opening bracket");
        return NULL;
    }
    fm_node *name = parse_leaf(p, FM_NAME);
    if (!name || !accept(p, '(')) {
        return name;
    }
    name->kind = FM_CALL;
    return parse_items(p, &(parent){name, &name->child}, parse_argument, ')');
}

static fm_node *parse_subscript(parser *p, const char *start, fm_node *array) {
    parent subscript;
    bool ok = (p->token.kind != ']' || unexpected(p, "an index")) &&
              begin(p, FM_SUBSCRIPT, start, &subscript) && adopt(&subscript, array);
    return ok ? parse_items(p, &subscript, parse_index, ']') : NULL;
}

/* What follows a dot. Whether the owner is a module is for fm_bind to say. */
static fm_node *parse_member(parser *p, const char *start, fm_node *owner) {
    parent member;
    if (!begin(p, FM_CALL, start, &member) || !adopt(&member, owner)) {
        return NULL;
    }
    member.node->name = p->token.span;
    if (!accept(p, FM_TOKEN_NAME)) {
        fm_report(p->c, FM_SYNTAX, p->token.span,
                  "is unexpected: expected a name after the dot. Operators such as * are "
                  "elementwise without one.");
        return NULL;
    }
    member.node->dialect = accept(p, '(') ? FM_METHOD : FM_ATTRIBUTE;
    return member.node->dialect == FM_METHOD ? parse_items(p, &member, parse_argument, ')')
                                             : finish(p, &member);
}

static fm_node *parse_primary(parser *p) {
    const char *start = p->token.span.start;
    size_t depth = p->depth;
    fm_node *node = parse_atom(p);
    for (int kind = p->token.kind; node && (accept(p, '[') || accept(p, '.'));
         kind = p->token.kind) {
        node = descend(p) ? (kind == '[' ? parse_subscript : parse_member)(p, start, node) : NULL;
    }
    p->depth = depth;
    return node;
}

/* Operators. */

static fm_node *parse_power(parser *p) {
    const char *start = p->token.span.start;
    fm_node *base = parse_primary(p);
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
    fm_node *node = p->token.kind == '-'   ? parse_prefixed(p, FM_NEGATION, SIGN)
                    : p->token.kind == '~' ? parse_prefixed(p, FM_INVERSION, SIGN)
                    : accept(p, '+')       ? parse_signed(p)
                                           : parse_power(p);
    p->depth--;
    return node;
}

static fm_node *parse_not(parser *p) {
    if (p->token.kind != FM_TOKEN_NOT) {
        return parse_level(p, COMPARISON);
    }
    fm_node *node = descend(p) ? parse_prefixed(p, FM_NOT, NOT) : NULL;
    p->depth--;
    return node;
}

/* The level of the chain that a token continues; SIGN if it continues none. */
static precedence level_of(int token) {
    switch (token) {
    case '*':
    case '/':
    case '%':
    case '@':
    case FM_TOKEN_FLOOR_DIVIDE:
        return PRODUCT;
    case '+':
    case '-':
        return SUM;
    case '&':
        return INTERSECTION;
    case '|':
        return UNION;
    case '<':
    case '>':
    case FM_TOKEN_AT_MOST:
    case FM_TOKEN_AT_LEAST:
    case FM_TOKEN_EQUAL:
    case FM_TOKEN_UNEQUAL:
    case FM_TOKEN_IN:
    case FM_TOKEN_NOT_IN:
        return COMPARISON;
    case FM_TOKEN_AND:
        return AND;
    case FM_TOKEN_OR:
        return OR;
    default:
        return SIGN;
    }
}

static fm_node *parse_level(parser *p, precedence level) {
    static const fm_node_kind kinds[] = {[OR] = FM_LOGIC,
                                         [AND] = FM_LOGIC,
                                         [COMPARISON] = FM_COMPARISON,
                                         [UNION] = FM_MASKING,
                                         [INTERSECTION] = FM_MASKING,
                                         [SUM] = FM_SUM,
                                         [PRODUCT] = FM_PRODUCT};
    if (level == NOT || level == SIGN) {
        return level == NOT ? parse_not(p) : parse_signed(p);
    }
    const char *start = p->token.span.start;
    fm_node *next = parse_level(p, level + 1);
    if (!next || level_of(p->token.kind) != level) {
        return next;
    }
    parent chain;
    if (!begin(p, kinds[level], start, &chain) || !adopt(&chain, next)) {
        return NULL;
    }
    while (level_of(p->token.kind) == level) {
        int link = p->token.kind;
        advance(p);
        next = parse_level(p, level + 1);
        if (!adopt(&chain, next)) {
            return NULL;
        }
        next->link = link;
    }
    return finish(p, &chain);
}

static fm_node *parse_expression(parser *p) {
    const char *start = p->token.span.start;
    fm_node *value = parse_level(p, OR);
    if (!value || !accept(p, FM_TOKEN_IF)) {
        return value;
    }
    parent choice;
    bool ok = descend(p) && begin(p, FM_CONDITIONAL, start, &choice) && adopt(&choice, value) &&
              adopt(&choice, parse_level(p, OR)) &&
              expect_after_value(p, FM_TOKEN_ELSE, "`else`. A filter stands after its `for`") &&
              adopt(&choice, parse_expression(p));
    p->depth--;
    return ok ? finish(p, &choice) : NULL;
}

fm_node *fm_parse(fm_compiler *c) {
    parser p = {.c = c, .token = fm_scan(c->text), .end = c->text};
    fm_node *tree = parse_item(&p);
    return tree && expect_after_value(&p, FM_TOKEN_END, "the end of the formula") ? tree : NULL;
}
