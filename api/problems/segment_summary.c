#include "api/problems/segment_summary.h"

#include "api/table/date.h"
#include "engine/families/pieces/curve.h"

#include <math.h>

static api_phrase write_day(double days) {
    return date_write(floor(days));
}

segment_notation *segment_notation_of(const table_column *column, size_t rows) {
    if (!column->dates) {
        return column->times ? date_write_time : NULL;
    }
    size_t row = 0;
    while (row < rows && !(column->values[row] > floor(column->values[row]))) {
        row++;
    }
    return row == rows ? write_day : date_write;
}

static void write_x(const segment_listing *listing, double x, api_text *json) {
    if (listing->notation) {
        api_text_json_string(json, listing->notation(x).text);
    } else {
        api_text_json_number(json, x);
    }
}

static void write_segment(const segment_listing *listing, size_t j, api_text *json) {
    const smc_segment_lines *lines = &listing->lines;
    const smc_segment_report *report = &listing->reports[j];
    double from = listing->continuous && j > 0 ? lines->breakpoints[j - 1] : report->first;
    double to = j + 1 < lines->count ? lines->breakpoints[j] : report->last;
    api_text_add(json, j > 0 ? ",{\"from\":" : "{\"from\":");
    write_x(listing, from, json);
    api_text_key(json, "to");
    write_x(listing, to, json);
    api_text_number_member(json, "slope", lines->coefficients[2 * j]);
    api_text_number_member(json, "intercept", lines->coefficients[2 * j + 1]);
    api_text_number_member(json, "start_value", smc_segment_value(lines, j, from));
    api_text_number_member(json, "end_value", smc_segment_value(lines, j, to));
    api_text_count_member(json, "rows", report->rows);
    if (listing->error_key) {
        api_text_number_member(json, listing->error_key, report->error);
        api_text_number_member(json, "breakpoint_standard_error", report->breakpoint_error);
    }
    api_text_add(json, "}");
}

void segment_summarize(const segment_listing *listing, api_text *json) {
    api_text_key(json, "breakpoints");
    api_text_add(json, "[");
    for (size_t j = 0; j + 1 < listing->lines.count; j++) {
        api_text_comma(json);
        write_x(listing, listing->lines.breakpoints[j], json);
    }
    api_text_add(json, "],\"segments\":[");
    for (size_t j = 0; j < listing->lines.count; j++) {
        write_segment(listing, j, json);
    }
    api_text_add(json, "]");
}

void segment_summarize_pieces(const smc_model *model, const double *x, segment_notation *notation,
                              api_text *json) {
    if (!smc_pieces_are_curve(model)) {
        return;
    }
    const double *rows = model->pieces.rows;
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t s = 0; s < model->terms; s++) {
        low = smc_min(rows[2 * s], low);
        high = smc_max(rows[2 * s], high);
    }
    smc_arena arena = {0};
    smc_segment_lines lines = smc_pieces_as_segments(model, x, low, high, &arena);
    smc_segment_report *reports = SMC_NEW(&arena, smc_segment_report, lines.count);
    json->failed |= arena.failed;
    if (!arena.failed) {
        reports[0].first = low;
        reports[lines.count - 1].last = high;
        for (size_t s = 0; s < model->terms; s++) {
            reports[smc_segment_of(&lines, rows[2 * s])].rows++;
        }
        segment_summarize(&(segment_listing){lines, reports, notation, true, NULL}, json);
    }
    smc_arena_release(&arena);
}
