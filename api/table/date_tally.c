#include "api/table/date_tally.h"

#include <math.h>

static date_order next_order(date_order order) {
    return (order + 1) % DATE_ORDERS;
}

static void note_first(size_t *first, bool happens, size_t row) {
    *first = *first == 0 && happens ? row : *first;
}

void date_tally_add(date_tally *tally, const date_reading *reading, size_t row) {
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        double days = reading->days[order];
        double other = reading->days[next_order(order)];
        bool rivals = order == DATE_DMY || reading->year_may_lead;
        tally->against[order] += isnan(days) ? 1 : 0;
        tally->order_matters |= days != other;
        note_first(&tally->first_against[order], isnan(days), row);
        note_first(&tally->first_doubt[order], rivals && islessgreater(days, other), row);
    }
    note_first(&tally->first_short_year, reading->short_year, row);
}

date_order date_tally_best(const date_tally *tally, date_order preferred) {
    date_order best = preferred;
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        best = tally->against[order] < tally->against[best] ? order : best;
    }
    return best;
}

size_t date_tally_doubt(const date_tally *tally) {
    for (date_order order = 0; order < DATE_ORDERS; order++) {
        if (tally->against[order] + tally->against[next_order(order)] == 0 &&
            tally->first_doubt[order] > 0) {
            return tally->first_doubt[order];
        }
    }
    return 0;
}
