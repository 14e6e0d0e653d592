/* GeoJSON points (RFC 7946) as records: "latitude", "longitude", and then their properties. */
#ifndef API_TABLE_GEOJSON_H
#define API_TABLE_GEOJSON_H

#include "api/table/source.h"

/* Whether the first item of a checked JSON list is a Feature. */
bool table_lists_features(api_bytes list);

/* Replaces source->text, a checked list of features, by the list of their records. A feature
 * without a geometry has its coordinates missing, and one that is not a point is refused. */
bool table_flatten_features(table_source *source);

#endif
