#include "api/table/spaces.h"

#include "api/table/alignment.h"
#include "api/table/csv.h"
#include "api/table/sketch.h"

#include <string.h>

typedef struct spacing {
    word_rule rule;
    size_t width;
    word_columns columns; /* none unless the first lines are aligned */
    const char *body;     /* of aligned columns: the lines before are titles */
    const char *header;   /* a comment that holds the names, as NumPy writes it; or NULL */
} spacing;

static bool is_comment(api_bytes line) {
    return table_begins_with(line, "# ") || table_begins_with(line, "```");
}

/* A row that has too few or too many words may still stand in its columns. */
static size_t cut_cells(const spacing *s, api_bytes line, table_cell *cells) {
    if (line.data == s->header) {
        line = (api_bytes){line.data + 1, line.size - 1};
    } else if (is_comment(line) || (s->rule == WORDS_ALIGNED && line.data < s->body)) {
        cells[0] = (table_cell){api_trim(line), false};
        return 1;
    }
    size_t count = table_cut_words(line, s->rule, &s->columns, cells, TABLE_MOST_COLUMNS);
    if (count > 0 && count != s->width && s->columns.count == s->width && line.data >= s->body) {
        return table_cut_words(line, WORDS_ALIGNED, &s->columns, cells, TABLE_MOST_COLUMNS);
    }
    return count;
}

static bool split(const table_source *source, table_visitor *visit, void *context) {
    smc_arena arena = {.budget = source->arena.budget};
    table_cell *cells = SMC_NEW(&arena, table_cell, TABLE_MOST_COLUMNS);
    table_step step = cells || api_fail_memory(source->error) ? TABLE_NEXT : TABLE_FAIL;
    table_row row = {.cells = cells, .line = source->lines_before};
    for (api_bytes rest = source->text; cells && rest.size > 0 && step == TABLE_NEXT;) {
        api_bytes line = table_cut_line(&rest);
        row.count = cut_cells(source->form, line, cells);
        row.line++;
        row.quoted = *line.data == '"';
        step = row.count <= TABLE_MOST_COLUMNS || table_fail_width(source) ? visit(context, &row)
                                                                           : TABLE_FAIL;
    }
    smc_arena_release(&arena);
    return step != TABLE_FAIL;
}

/* The first lines that are not fillers. */
typedef struct excerpt {
    const table_source *source;
    api_bytes lines[TABLE_SKETCHED];
    bool figures[TABLE_SKETCHED]; /* some word of the line is a number or a date */
    size_t count, with_figures;
    api_bytes comment; /* the last one above the first line */
    bool padded;       /* some line has two spaces in a row */
    bool crowded;      /* some figure has another word within one space */
    bool words;        /* some line with figures has other words, or a figure such as 050 */
    size_t delimited, last_delimited; /* lines with a delimiter outside their figures and quotes */
    bool too_wide;
} excerpt;

static bool is_figure(const table_source *source, api_bytes text) {
    date_reading date;
    cell_kind kind = table_read_cell(source, &(table_cell){text, false}, false, &date).kind;
    return cell_is_number(kind) || kind >= CELL_DATE;
}

static bool has_delimiter(api_bytes word) {
    bool quoted = false;
    for (size_t i = 0; i < word.size; i++) {
        quoted ^= word.data[i] == '"' && *word.data == '"';
        if (!quoted && strchr(",;|", word.data[i])) {
            return true;
        }
    }
    return false;
}

static void add_line(excerpt *e, api_bytes line) {
    bool figures = false;
    bool delimited = false;
    bool words = false;
    bool figure = false;
    size_t count = 0;
    for (table_word word = {.rest = line}; count <= TABLE_MOST_COLUMNS && table_next_word(&word);
         count++) {
        bool after_figure = figure;
        figure = is_figure(e->source, word.text);
        e->crowded |= count > 0 && word.gap < 2 && (figure || after_figure);
        figures |= figure;
        delimited |=
            has_delimiter(word.text) && (!figure || word.text.data[word.text.size - 1] == ',');
        words |=
            !figure || word.time ||
            (word.text.size > 1 && word.text.data[0] == '0' && !strchr(".,", word.text.data[1]));
        e->padded |= word.gap > 1;
    }
    e->too_wide = count > TABLE_MOST_COLUMNS;
    e->delimited += delimited;
    e->last_delimited = delimited ? e->count : e->last_delimited;
    e->words |= words && figures;
    e->with_figures += figures;
    e->figures[e->count] = figures;
    e->lines[e->count++] = line;
}

static void take_excerpt(const table_source *source, excerpt *e) {
    *e = (excerpt){.source = source};
    for (api_bytes rest = source->text; rest.size > 0 && e->count < TABLE_SKETCHED &&
                                        !e->too_wide && e->delimited <= TABLE_TITLE_LINES;) {
        api_bytes line = table_cut_line(&rest);
        table_cell whole = {api_trim(line), false};
        if (!table_is_filler(source, &(table_row){.cells = &whole, .count = 1})) {
            add_line(e, line);
        } else if (e->count == 0 && table_begins_with(line, "# ")) {
            e->comment = line;
        }
    }
}

/* How the lines look under a rule. */
typedef struct fit {
    size_t width;      /* the usual number of cells in a line with figures */
    size_t first;      /* the first such line */
    size_t exceptions; /* from there on */
    size_t above;      /* the cells of the line before it; `width` if there is none */
} fit;

static fit fit_rule(const excerpt *e, word_rule rule) {
    size_t counts[TABLE_SKETCHED];
    fit best = {0};
    size_t most = 0;
    for (size_t i = 0; i < e->count; i++) {
        counts[i] = table_cut_words(e->lines[i], rule, NULL, NULL, 0);
    }
    for (size_t i = 0; i < e->count; i++) {
        size_t alike = 0;
        for (size_t j = i; j < e->count; j++) {
            alike += counts[j] == counts[i];
        }
        if (e->figures[i] && alike > most) {
            most = alike;
            best = (fit){counts[i], i, e->count - i - alike, counts[i - (i > 0)]};
        }
    }
    return best;
}

static bool is_regular(fit f) {
    return f.width > 1 && f.exceptions == 0 && f.above == f.width;
}

/* Tries each line that may be the header, since a title would run across the gutters. */
static void align(const excerpt *e, spacing *s) {
    size_t best = 0;
    size_t most = 0;
    for (size_t i = 0; e->padded && i + 1 < e->count && i <= TABLE_TITLE_LINES; i++) {
        if (i == 0 || !e->figures[i]) {
            table_align(e->lines + i, e->count - i, &s->columns);
            best = s->columns.count > most ? i : best;
            most = s->columns.count > most ? s->columns.count : most;
        }
    }
    s->body = e->lines[best].data;
    s->columns.count = 0;
    if (most > 1 && most >= fit_rule(e, WORDS_GAPPED).width) {
        table_align(e->lines + best, e->count - best, &s->columns);
    }
}

/* The simplest rule that gives the header and every row the same number of cells, but names
 * stay whole where wider gaps set the figures apart. Failing that, words are cells, and the layout
 * finds row names or refuses the ragged row. */
static void choose_rule(const excerpt *e, spacing *s) {
    align(e, s);
    bool gaps_first = !e->crowded && is_regular(fit_rule(e, WORDS_GAPPED));
    for (s->rule = gaps_first ? WORDS_GAPPED : WORDS_SINGLE; s->rule <= WORDS_GAPPED; s->rule++) {
        fit f = s->rule == WORDS_ALIGNED ? (fit){s->columns.count, 0, 0, s->columns.count}
                                         : fit_rule(e, s->rule);
        s->width = f.width;
        if (is_regular(f)) {
            return;
        }
    }
    s->rule = WORDS_SINGLE;
    s->width = fit_rule(e, WORDS_SINGLE).width;
}

/* Whether each line with figures is one value as a whole: 1 200, 15 % or 5 Jan 2024. */
static bool lines_are_values(const excerpt *e, size_t first) {
    bool values = true;
    for (size_t i = first; values && i < e->count; i++) {
        values = !e->figures[i] || is_figure(e->source, api_trim(e->lines[i]));
    }
    return values;
}

/* The line under the last that could be the header, since a title may have figures too. */
static size_t first_row(const excerpt *e) {
    size_t first = 0;
    for (size_t i = 1; i < e->count && (i <= TABLE_TITLE_LINES || !e->figures[first]); i++) {
        first = e->figures[i] && !e->figures[i - 1] ? i : first;
    }
    return first;
}

/* `x y` above `120 450` could also be the name of one column with thousands. It is two unless the
 * request names it, or some line cannot be two. */
static bool is_one_column(const excerpt *e) {
    const table_source *source = e->source;
    fit f = fit_rule(e, WORDS_SINGLE);
    size_t first = first_row(e);
    api_bytes name = api_trim(e->lines[first - (first > 0)]);
    size_t name_words = table_cut_words(name, WORDS_SINGLE, NULL, NULL, 0);
    api_phrase copy = {""};
    memcpy(copy.text, name.data, name.size < sizeof copy.text ? name.size : 0);
    if (f.width < 2 || table_is_asked_for(source, copy.text)) {
        return true;
    }
    if (!lines_are_values(e, first)) {
        return first > 0 && name_words == 1 && e->words && *name.data != '"' && !e->padded;
    }
    bool one = !is_regular(f) || e->words || name_words == 1;
    if (name_words > 1 &&
        cell_is_number(cell_read(&(table_cell){api_trim(e->lines[f.first]), false}).kind)) {
        api_warn(source->warnings, "spaces_guessed",
                 "%s was read as %s. If it is not, set csv.delimiter to %s.",
                 api_quote(api_trim(e->lines[f.first])).text,
                 one ? "one number" : "several numbers", one ? "\" \"" : "\";\"");
    }
    return one;
}

/* Only a short title may have commas and the like between its words. */
static bool is_delimited(const excerpt *e) {
    size_t first = first_row(e);
    return e->delimited > 0 && (e->last_delimited + 1 >= first || e->delimited >= e->count - first);
}

bool table_try_spaces(table_source *source) {
    excerpt e;
    take_excerpt(source, &e);
    if (e.with_figures == 0 || e.too_wide ||
        (source->delimiter != ' ' && (is_delimited(&e) || is_one_column(&e)))) {
        return true;
    }
    spacing *s = SMC_NEW(&source->arena, spacing, 1);
    size_t *ends = SMC_NEW(&source->arena, size_t, ALIGNMENT_MOST_COLUMNS);
    if (!s || !ends) {
        return api_fail_memory(source->error);
    }
    s->columns.ends = ends;
    choose_rule(&e, s);
    if (e.comment.data && e.figures[0] && s->rule != WORDS_ALIGNED &&
        table_cut_words(e.comment, WORDS_SINGLE, NULL, NULL, 0) == s->width + 1) {
        s->header = e.comment.data;
    }
    source->delimiter = ' ';
    source->form = s;
    source->records = split;
    source->whole_rows = true;
    return true;
}
