#include "api/sense.h"

#include <math.h>

/* A subtraction never gives -0. */
double api_signed(bool maximizes, double value) {
    return maximizes ? 0 - value : value;
}

void api_write_bound(api_text *json, bool maximizes, double lower_bound) {
    api_text_number_member(json, "lower_bound", maximizes ? NAN : lower_bound);
    if (maximizes) {
        api_text_number_member(json, "upper_bound", api_signed(true, lower_bound));
    }
}
