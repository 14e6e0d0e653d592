/* Tables whose columns are separated or aligned by spaces. */
#ifndef API_TABLE_SPACES_H
#define API_TABLE_SPACES_H

#include "api/table/source.h"

/* Makes spaces the delimiter of source->text if its first lines look that way. False only when
 * memory is short. */
bool table_try_spaces(table_source *source);

#endif
