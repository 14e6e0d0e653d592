/* How a table's columns become a row of features: numbers as they are, texts one-hot, and then,
 * if asked for, the products of all pairs from different columns. Fitting and predicting share it.
 */
#ifndef API_PROBLEMS_DESIGN_H
#define API_PROBLEMS_DESIGN_H

#include "api/table/table.h"

#define DESIGN_MOST_FEATURES 10000

typedef struct design_input {
    const char *name;
    table_column *column;
    size_t first, size; /* its features */
    bool dated;         /* recalled: the model was fitted to dates or times */

    /* For text, else NULL: */
    const char **levels;
    double *shares; /* of the fitted rows; a level that they lack is encoded as this mix */
    size_t *places; /* for each of the column's levels, its place in `levels` or API_NONE */
} design_input;

/* Its arrays belong to the table. */
typedef struct api_design {
    design_input *inputs;
    size_t count;
    bool interactions;
    bool sparse;        /* an empty cell is no gap: it is encoded as NAN */
    size_t base, width; /* features without and with the products */
    const char **names; /* `width` of them */
} api_design;

/* With inputs chosen and the table loaded: takes the levels from the rows that are not dropped
 * (`dropped` may be NULL), and names the features. */
bool design_learn(api_design *design, api_table *table, const bool *dropped);

/* Appends "encoding" and "interactions" to a solution's model. */
void design_describe(const api_design *design, api_text *json);

/* Reads those back, and wants their columns of a table that is open. Then, once that is loaded,
 * design_match ties its levels to the model's and warns of new ones. */
bool design_recall(api_design *design, const json_node *model, api_table *table);
bool design_match(api_design *design, api_table *table, api_warnings *warnings);

/* The row must have no missing cell among the inputs. */
void design_encode(const api_design *design, size_t row, double *features);

/* The first input whose cell is missing in the row, or NULL. */
const table_column *design_gap(const api_design *design, size_t row);

#endif
