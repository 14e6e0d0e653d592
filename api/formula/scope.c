/* Finds what each name stands for, by Python's rules of scope, and how loop variables are used. */
#include "api/formula/functions/function.h"

#include <math.h>
#include <string.h>

#define NUMBER(number, is)                                                                         \
    {                                                                                              \
        .shape = {0, {1, 1, 1, 1}}, .marks = (is), .scalar = { NULL, 0, (number) }                 \
    }

static const fm_value none = {.shape = {0, {1, 1, 1, 1}}, .type = FM_TYPE_NONE};
static const fm_value truths[] = {NUMBER(0, FM_BOOLEAN), NUMBER(1, FM_BOOLEAN)};
static const fm_value pi = NUMBER(M_PI, 0), e = NUMBER(M_E, 0);

/* A bare `e` is more likely a forgotten declaration than Euler's number. */
static const struct {
    const char *name;
    unsigned dialects;
    const fm_value *value;
} constants[] = {
    {"None", FM_BARE, &none},      {"newaxis", FM_ANYWHERE, &none}, {"False", FM_BARE, &truths[0]},
    {"True", FM_BARE, &truths[1]}, {"pi", FM_ANYWHERE, &pi},        {"e", FM_NUMPY | FM_SCIPY, &e},
};

static const struct {
    const char *names;
    fm_dialect dialect;
} modules[] = {
    {"np|numpy|jnp|math|linalg|LA|la", FM_NUMPY},
    {"cp|cvx|cvxpy", FM_CVXPY},
    {"scipy|sp|special", FM_SCIPY},
};

/* A node, and the way from it to the root. */
typedef struct ancestry {
    fm_node *node;
    const struct ancestry *up;
} ancestry;

bool fm_is_none(const fm_node *node) {
    return node->value == &none;
}

static const fm_binding *find_binding(fm_compiler *c, fm_span name) {
    const fm_binding *binding = c->bindings;
    for (; binding && !fm_same_text(binding->name, name); binding = binding->outer) {
        c->work++;
    }
    return binding;
}

/* The user's own names hide those of the language. A table's columns hide only its constants. */
static bool is_own(fm_compiler *c, fm_span name) {
    return find_binding(c, name) || fm_find_symbol(&c->declared, name);
}

/* The dialect of `np` or `np.linalg`; 0 if the node is no module. */
static fm_dialect module_of(fm_compiler *c, const fm_node *node) {
    if (node->kind == FM_CALL && node->dialect == FM_ATTRIBUTE) {
        return fm_is_among(node->name, "linalg|special") ? module_of(c, node->child) : 0;
    }
    for (size_t i = 0; node->kind == FM_NAME && i < sizeof modules / sizeof *modules; i++) {
        if (fm_is_among(node->name, modules[i].names) && !is_own(c, node->name)) {
            return modules[i].dialect;
        }
    }
    return 0;
}

/* The same for the owner in np.minimum.reduce(...), whose call is then named minimum.reduce. */
static fm_dialect module_of_ufunc(fm_compiler *c, fm_node *call) {
    const fm_node *ufunc = call->child;
    bool bare = ufunc->kind == FM_NAME && !is_own(c, ufunc->name);
    fm_dialect dialect = bare                             ? FM_BARE
                         : ufunc->dialect == FM_ATTRIBUTE ? module_of(c, ufunc->child)
                                                          : 0;
    if (dialect) {
        call->name.length += (size_t)(call->name.start - ufunc->name.start);
        call->name.start = ufunc->name.start;
    }
    return dialect;
}

/* Turns np.sum(x) into a call of `sum` and np.pi into a name. A member that needs no argument, as
 * in math.mean(), is of a column with the module's name. */
static void drop_module(fm_compiler *c, fm_node *member) {
    if (member->children == 1 && fm_find_function(member, member->dialect)) {
        return;
    }
    fm_dialect dialect = fm_spells(member->name, "reduce") ? module_of_ufunc(c, member)
                                                           : module_of(c, member->child);
    if (dialect) {
        member->kind = member->dialect == FM_ATTRIBUTE ? FM_NAME : FM_CALL;
        member->dialect = dialect;
        member->child = member->child->next;
        member->children--;
    }
}

/* Whether a node's size depends on the values below it. */
static bool is_sized(const fm_node *node) {
    return node->kind == FM_SLICE || node->kind == FM_CLAUSE ||
           (node->function && (node->function->traits & FM_SIZES));
}

static bool is_smooth(const fm_node *node) {
    int link = node->kind == FM_PRODUCT && node->children == 2 ? node->child->next->link : 0;
    return node->kind == FM_NAME || node->kind == FM_SUM || node->kind == FM_NEGATION ||
           link == '*' || link == FM_TOKEN_FLOOR_DIVIDE || is_sized(node);
}

static bool may_skip(const fm_node *node) {
    return node->kind == FM_FILTER || node->kind == FM_CONDITIONAL || node->kind == FM_LOGIC;
}

/* Anchors all that lies between a use of a loop's variable and its generator, and finds how that
 * use bears on the size of a round. */
static void note_use(fm_compiler *c, const ancestry *at, fm_loop *loop) {
    bool rough = false;
    bool compared = false;
    for (; at && at->node != loop->generator; at = at->up, c->work++) {
        fm_node *node = at->node;
        bool erratic =
            may_skip(node) || (compared && node->kind == FM_SUBSCRIPT) || (rough && is_sized(node));
        fm_pace pace = erratic ? FM_ERRATIC : is_sized(node) ? FM_STEADY : FM_UNIFORM;
        loop->pace = pace > loop->pace ? pace : loop->pace;
        node->anchor = node->anchor && node->anchor->depth > loop->depth ? node->anchor : loop;
        rough |= !is_smooth(node);
        compared |= node->kind == FM_COMPARISON;
    }
}

static const fm_value *find_constant(const fm_node *name) {
    for (size_t i = 0; i < sizeof constants / sizeof *constants; i++) {
        if (fm_spells(name->name, constants[i].name) && (constants[i].dialects & name->dialect)) {
            return constants[i].value;
        }
    }
    return NULL;
}

static void bind_name(fm_compiler *c, const ancestry *at) {
    fm_node *node = at->node;
    bool bare = node->dialect == FM_BARE;
    const fm_binding *binding = bare ? find_binding(c, node->name) : NULL;
    if (binding) {
        node->value = &binding->value;
        node->has_variables = binding->loop->over_variables;
        note_use(c, at, binding->loop);
        return;
    }
    const fm_symbol *symbol = bare ? fm_find_symbol(&c->declared, node->name) : NULL;
    node->undeclared = bare && !symbol;
    symbol = node->undeclared ? fm_find_symbol(&c->columns, node->name) : symbol;
    node->value = symbol ? &symbol->value : find_constant(node);
    node->has_variables = symbol && symbol->variable;
}

static bool bind_target(fm_compiler *c, fm_node *target, fm_loop *loop) {
    if (target->kind == FM_TUPLE) {
        bool ok = true;
        for (fm_node *part = target->child; ok && part; part = part->next) {
            ok = bind_target(c, part, loop);
        }
        return ok;
    }
    const fm_binding *twin = find_binding(c, target->name);
    if (twin && twin->loop->generator == loop->generator && !fm_spells(target->name, "_")) {
        return fm_refuse(c, FM_SYNTAX, target->name,
                         "names two loops of one generator. Rename one.");
    }
    target->binding = fm_charge(c, FM_KEPT) ? FM_NEW(&c->kept, fm_binding, 1) : NULL;
    if (target->binding) {
        *target->binding = (fm_binding){target->name, none, loop, c->bindings};
        c->bindings = loop->bindings = target->binding;
    }
    return target->binding != NULL;
}

static void sum_up_children(fm_node *node) {
    size_t traits = node->function ? node->function->traits : 0;
    for (fm_node *child = node->child; child && !(traits & FM_MEASURES); child = child->next) {
        node->has_variables |= child->has_variables;
        node->may_choose |= child->may_choose;
    }
    node->may_choose |=
        node->has_variables && ((traits & FM_CHOOSES) || node->kind == FM_COMPARISON);
}

static bool bind(fm_compiler *c, fm_node *node, const ancestry *up);

static bool bind_clause(fm_compiler *c, fm_node *clause, const ancestry *generator) {
    fm_node *target = clause->child;
    fm_loop *loop = clause->loop = FM_NEW(&c->kept, fm_loop, 1);
    if (!loop || !bind(c, target->next, &(ancestry){clause, generator})) {
        return false;
    }
    *loop = (fm_loop){.generator = generator->node,
                      .bindings = c->bindings,
                      .depth = c->bindings ? c->bindings->loop->depth + 1 : 1,
                      .over_variables = target->next->has_variables};
    sum_up_children(clause);
    return bind_target(c, target, loop);
}

/* The body is written first, but sees the variables of all clauses. */
static bool bind_generator(fm_compiler *c, const ancestry *at) {
    const fm_binding *outer = c->bindings;
    fm_node *body = at->node->child;
    bool ok = true;
    for (fm_node *clause = body->next; ok && clause; clause = clause->next) {
        ok = clause->kind == FM_CLAUSE ? bind_clause(c, clause, at) : bind(c, clause, at);
    }
    ok = ok && bind(c, body, at);
    c->bindings = outer;
    return ok;
}

static bool bind(fm_compiler *c, fm_node *node, const ancestry *up) {
    const ancestry at = {node, up};
    bool ok = fm_charge(c, 1);
    if (node->dialect == FM_METHOD || node->dialect == FM_ATTRIBUTE) {
        drop_module(c, node);
    }
    if (node->kind == FM_CALL) {
        node->undeclared = node->dialect != FM_BARE || !is_own(c, node->name);
        node->function = node->undeclared ? fm_find_function(node, node->dialect) : NULL;
    }
    if (node->kind == FM_NAME) {
        bind_name(c, &at);
    } else if (node->kind == FM_GENERATOR || node->kind == FM_COMPREHENSION) {
        ok = ok && bind_generator(c, &at);
    } else {
        for (fm_node *child = node->child; ok && child; child = child->next) {
            ok = bind(c, child, &at);
        }
    }
    sum_up_children(node);
    return ok;
}

bool fm_bind(fm_compiler *c, fm_node *tree) {
    return bind(c, tree, NULL);
}
