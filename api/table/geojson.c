#include "api/table/geojson.h"

#include "api/json/walk.h"
#include "api/table/buffer.h"

#include <math.h>

static bool spells(api_bytes value, const char *text) {
    return value.size == strlen(text) && memcmp(value.data, text, value.size) == 0;
}

static bool opens(api_bytes value, char bracket) {
    return value.size > 0 && *value.data == bracket;
}

/* The member with that key, which is given with its quotes. It is absent if the value is no object.
 */
static api_bytes member_of(api_bytes value, const char *key) {
    if (opens(value, '{')) {
        for (json_walk walk = json_walk_into(value); json_next(&walk);) {
            if (spells(walk.key, key)) {
                return walk.value;
            }
        }
    }
    return (api_bytes){"", 0};
}

static api_bytes item_of(api_bytes value, size_t index) {
    if (opens(value, '[')) {
        for (json_walk walk = json_walk_into(value); json_next(&walk);) {
            if (index-- == 0) {
                return walk.value;
            }
        }
    }
    return (api_bytes){"", 0};
}

bool table_lists_features(api_bytes list) {
    api_bytes first = item_of(list, 0);
    return spells(member_of(first, "\"type\""), "\"Feature\"") &&
           member_of(first, "\"geometry\"").size > 0;
}

/* GIS programs save single points as MultiPoint when a layer allows several. */
static bool find_position(const table_source *source, api_bytes geometry, size_t number,
                          api_bytes *position) {
    api_bytes type = member_of(geometry, "\"type\"");
    *position = member_of(geometry, "\"coordinates\"");
    if (spells(type, "\"MultiPoint\"") && item_of(*position, 1).size == 0) {
        *position = item_of(*position, 0);
        return true;
    }
    return spells(geometry, "null") || spells(type, "\"Point\"") ||
           TABLE_REFUSE(source, "invalid_table",
                        "Feature %zu of the GeoJSON is not one point: its geometry's type is %.*s. "
                        "Export points, such as the shapes' centroids.",
                        number, opens(type, '"') && type.size < 40 ? (int)type.size : 7,
                        opens(type, '"') && type.size < 40 ? type.data : "missing");
}

static bool add_position(const table_source *source, api_bytes position, size_t number,
                         table_buffer *records) {
    api_bytes longitude = item_of(position, 0);
    api_bytes latitude = item_of(position, 1);
    if (fabs(cell_read(&(table_cell){latitude, true}).by_point) > 90) {
        return TABLE_REFUSE(source, "invalid_table",
                            "Feature %zu of the GeoJSON is at %s, which is not a longitude and a "
                            "latitude. Export it in WGS 84 (EPSG:4326).",
                            number, api_quote(position).text);
    }
    table_add(records, number > 1 ? ",{\"latitude\":" : "{\"latitude\":");
    table_append(records, latitude.size > 0 ? latitude : api_bytes_of("null"));
    table_add(records, ",\"longitude\":");
    table_append(records, longitude.size > 0 ? longitude : api_bytes_of("null"));
    return true;
}

/* A property that is named as a coordinate gets a prefix. */
static void add_properties(api_bytes properties, table_buffer *records) {
    if (opens(properties, '{')) {
        for (json_walk walk = json_walk_into(properties); json_next(&walk);) {
            bool taken = spells(walk.key, "\"latitude\"") || spells(walk.key, "\"longitude\"");
            table_add(records, taken ? ",\"properties." : ",\"");
            table_append(records, (api_bytes){walk.key.data + 1, walk.key.size - 1});
            table_add(records, ":");
            table_append(records, walk.value);
        }
    }
    table_add(records, "}");
}

bool table_flatten_features(table_source *source) {
    table_buffer records = {.arena = &source->arena};
    table_add(&records, "[");
    size_t number = 1;
    for (json_walk walk = json_walk_into(source->text); json_next(&walk); number++) {
        api_bytes position;
        if (!find_position(source, member_of(walk.value, "\"geometry\""), number, &position) ||
            !add_position(source, position, number, &records)) {
            return false;
        }
        add_properties(member_of(walk.value, "\"properties\""), &records);
    }
    table_add(&records, "]");
    source->text = table_bytes_from(&records, 0);
    return !source->arena.failed || api_fail_memory(source->error);
}
