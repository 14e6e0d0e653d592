/* Ticks for an axis of dates or times. */
#ifndef API_PLOT_CALENDAR_H
#define API_PLOT_CALENDAR_H

#include "api/plot/axis.h"

/* Adds ticks on whole years, months, days, hours, minutes or seconds. False, with none added, if
 * the axis has neither dates nor times, or a range that the calendar does not name. */
bool calendar_find_ticks(const plot_axis *axis, double steps, axis_ticks *ticks);

#endif
