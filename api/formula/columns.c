/* A table's columns: which ones a formula asks for, and col("name"). */
#include "api/formula/functions/function.h"

#include <string.h>

/* A NUL-terminated copy in scratch memory, without the backslashes that escape a quote. */
static const char *unescape(fm_compiler *c, fm_span text) {
    char *copy = fm_charge(c, text.length) ? FM_NEW(c->scratch, char, text.length + 1) : NULL;
    size_t used = 0;
    for (size_t i = 0; copy && i < text.length; i++) {
        i += text.start[i] == '\\' && strchr("\\\"'", text.start[i + 1]);
        copy[used++] = text.start[i];
    }
    if (copy) {
        copy[used] = '\0';
    }
    return copy;
}

bool fm_call_col(fm_compiler *c, fm_node *call, fm_value *value) {
    const fm_node *text = call->arguments[0];
    if (text->kind != FM_TEXT) {
        return fm_refuse(
            c, FM_SYNTAX, text->span,
            "is not in quotes. Expected a column's name, as in col(\"Whole weight\").");
    }
    const char *name = unescape(c, text->name);
    if (!name) {
        return false;
    }
    const fm_symbol *column = fm_find_symbol(&c->columns, (fm_span){name, strlen(name)});
    if (!column) {
        return fm_refuse(c, FM_UNKNOWN, call->span,
                         "names a column, but the problem has no table. Give it one, or use the "
                         "plain name of a variable or of data.");
    }
    *value = column->value;
    return true;
}

/* The text in col("name") or col(name="name"), or NULL. */
static const fm_node *column_text(const fm_node *node) {
    const fm_node *text =
        node->function && node->function->call == fm_call_col ? node->child : NULL;
    text = text && text->kind == FM_KEYWORD ? text->child : text;
    return text && text->kind == FM_TEXT ? text : NULL;
}

bool fm_visit_columns(fm_compiler *c, const fm_node *tree, formula_column_visitor *visit,
                      void *context) {
    const fm_node *text = column_text(tree);
    if (text || (tree->kind == FM_NAME && tree->undeclared &&
                 !fm_is_among(tree->name, "None|True|False"))) {
        const char *name = unescape(c, text ? text->name : tree->name);
        return name && visit(context, name, text != NULL, c->pointer);
    }
    for (const fm_node *child = tree->child; child; child = child->next) {
        if (!fm_visit_columns(c, child, visit, context)) {
            return false;
        }
    }
    return true;
}
