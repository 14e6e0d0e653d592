/* Any bytes as one cell, or as a column's name. A date that was read is written and read back. */
#include "tests/fuzz/reading.h"

static void check_date(const date_reading *date) {
    const double year_1 = -719162;
    const double year_9999 = 2932531;
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        double days = date->days[order];
        api_phrase text = (date->time_only ? date_write_time : date_write)(days);
        date_reading again;
        fuzz_require(!(days >= year_1 && days < year_9999) || (date->time_only && days > 41) ||
                     (date_read(api_bytes_of(text.text), &again) &&
                      fabs(again.days[order] - days) * DATE_SECONDS_PER_DAY < 1e-3));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const table_source source = {0};
    table_cell cell = {{(const char *)data, size}, false};
    for (int geographic = 0; geographic < 2; geographic++) {
        date_reading date;
        cell_reading reading = table_read_cell(&source, &cell, geographic, &date);
        fuzz_require(cell_is_number(reading.kind) ==
                     (isfinite(reading.by_point) || isfinite(reading.by_comma)));
        if (reading.kind >= CELL_DATE) {
            check_date(&date);
        }
    }
    smc_arena arena = {0};
    api_phrase room;
    const char *name = api_copy_text(&arena, api_normalize(cell.text, &room));
    fuzz_require(api_same_name(name, name) && table_role_of(name) <= ROLE_ID);
    smc_arena_release(&arena);
    return 0;
}
