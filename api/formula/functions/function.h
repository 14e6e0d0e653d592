/* The functions that a formula may call. Each file of this folder has a table of them. */
#ifndef API_FORMULA_FUNCTIONS_FUNCTION_H
#define API_FORMULA_FUNCTIONS_FUNCTION_H

#include "api/formula/evaluate.h"

/* A function's traits are the dialects that have it, and these. */
enum {
    FM_ANYWHERE = FM_BARE | FM_NUMPY | FM_CVXPY | FM_SCIPY,
    FM_ALSO_METHOD = FM_ANYWHERE | FM_METHOD,
    FM_CHOOSES = 64,   /* of variables, it may make a term */
    FM_SIZES = 128,    /* the values of its arguments decide the size of its result */
    FM_MEASURES = 256, /* only the shape of its argument counts */
    FM_SEVERAL = 512   /* it serves calls on several arguments without keywords */
};

/* Makes one form of any number of them. */
typedef bool fm_reduction(fm_compiler *c, const fm_node *at, const fm_form *forms, size_t count,
                          fm_form *result);

typedef struct fm_function {
    const char *name; /* with its synonyms: "min|amin" */

    /* As Python would list them, with synonyms too: "a, ord|p=None". call->arguments has a node
     * for each, or NULL if it is left out or None. After "...", they are the call's children. */
    const char *parameters;
    size_t traits;
    fm_evaluator *call;

    /* What `call` needs to know, if several functions share it. */
    fm_operation *operation;
    fm_reduction *reduce;
    double (*of_number)(double);
    int variant;
} fm_function;

/* Each up to an entry without a name. */
extern const fm_function fm_elementwise_functions[], fm_reducing_functions[], fm_array_functions[],
    fm_reshaping_functions[], fm_joining_functions[], fm_matrix_functions[],
    fm_sequence_functions[];
extern const fm_function *const fm_function_tables[]; /* up to a NULL */

/* The first entry that suits a call or name in one of the dialects, or NULL. */
const fm_function *fm_find_function(const fm_node *call, unsigned dialects);

/* "huber(r, delta|M=1)" */
fm_phrase fm_usage(const fm_node *call, const fm_function *function);

/* Reading arguments. Each leaves its result as it is if the node is NULL. */

bool fm_read_flag(fm_compiler *c, fm_node *node, bool *flag);
bool fm_read_whole(fm_compiler *c, fm_node *node, const char *role, int64_t *whole);

/* A whole number or a tuple of them, one for each axis at most. */
typedef struct fm_wholes {
    size_t count;
    int64_t whole[FM_MOST_AXES];
} fm_wholes;

bool fm_to_wholes(fm_compiler *c, const fm_node *at, const fm_value *array, const char *role,
                  fm_wholes *wholes);
bool fm_read_wholes(fm_compiler *c, fm_node *node, const char *role, fm_wholes *wholes);

/* One of `rank` axes, which may count from the end. fm_read_axis takes `usual` for a NULL. */
bool fm_to_axis(fm_compiler *c, const fm_node *at, int64_t whole, size_t rank, size_t *axis);
bool fm_read_axis(fm_compiler *c, const fm_node *call, fm_node *node, int64_t usual, size_t rank,
                  size_t *axis);

/* Whether an argument is one of the words, with or without quotes or a module: np.inf, "fro". */
bool fm_says(const fm_node *node, const char *words);

/* Refuses an array with variables in it. */
bool fm_check_constant(fm_compiler *c, const fm_node *call, const fm_form *forms, size_t count);

/* What several tables use. */

fm_operation fm_abs;
fm_reduction fm_least, fm_greatest, fm_norm;
fm_evaluator fm_call_col;

/* A rising copy of constants, in scratch memory. */
fm_form *fm_sort(fm_compiler *c, const fm_node *call, const fm_form *forms, size_t count);

/* The differences of neighbours along an axis. */
bool fm_difference(fm_compiler *c, const fm_node *at, fm_value *array, size_t axis);

/* Python's nonzero(a): a tuple with the positions along each axis. */
bool fm_nonzero(fm_compiler *c, const fm_node *call, const fm_value *array, fm_value *tuple);

/* Converts to the `dtype` that a node names, if there is one. */
bool fm_cast(fm_compiler *c, const fm_node *call, const fm_node *dtype, fm_value *array);

#endif
