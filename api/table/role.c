#include "api/table/role.h"

#include "api/names.h"

#include <ctype.h>
#include <string.h>

static bool is_letter(char c) {
    return isalpha((unsigned char)c) || (unsigned char)c >= 0x80;
}

/* The next run of letters, which ends before a capital that follows a small letter, and before the
 * last of several capitals if a small letter follows: GPS, Lon. Empty at the end. */
static api_bytes next_word(const char **name) {
    const char *first = *name;
    while (*first && !is_letter(*first)) {
        first++;
    }
    const char *at = first + (*first != '\0');
    while (is_letter(*at) && !(isupper((unsigned char)*at) &&
                               (islower((unsigned char)at[-1]) || islower((unsigned char)at[1])))) {
        at++;
    }
    *name = at;
    return (api_bytes){first, (size_t)(at - first)};
}

static bool has_word(const char *name, const char *const *words) {
    for (api_bytes word = next_word(&name); word.size > 0; word = next_word(&name)) {
        if (api_is_one_of(word, words)) {
            return true;
        }
    }
    return false;
}

static bool has_only_words(const char *name, const char *const *words) {
    api_bytes word = next_word(&name);
    bool only = word.size > 0;
    for (; only && word.size > 0; word = next_word(&name)) {
        only = api_is_one_of(word, words);
    }
    return only;
}

/* The stems, which may stand within a word, cover the Romance languages too. */
static table_role geographic_role(const char *name) {
    static const char *const north[] = {"lat",         "lats",         "ylat",     "breite",
                                        "breitengrad", "breedtegraad", "intptlat", "широта",
                                        "Широта",      "纬度",         "緯度",     NULL};
    static const char *const east[] = {"lon",         "lons",     "lng",        "long",
                                       "xlon",        "xlong",    "längengrad", "laengengrad",
                                       "lengtegraad", "intptlon", "intptlong",  "долгота",
                                       "Долгота",     "经度",     "経度",       NULL};
    bool latitude = strcasestr(name, "latitud") || has_word(name, north);
    bool longitude = (strcasestr(name, "longitud") && !strcasestr(name, "longitudinal")) ||
                     strcasestr(name, "longtitud") || has_word(name, east);
    return latitude == longitude ? ROLE_NONE : latitude ? ROLE_LATITUDE : ROLE_LONGITUDE;
}

table_role table_role_of(const char *name) {
    static const char *const indices[] = {"...1", "rownames", "row.names", "_c0", "level_0", NULL};
    static const char *const serials[] = {
        "index", "idx", "row", "rownum", "rowid",  "no",   "nr",  "num", "number", "obs", "serial",
        "sno",   "sr",  "sl",  "seq",    "record", "case", "lfd", "№",   "nº",     "n°",  NULL};
    static const char *const signs[] = {"#", "s.no", "s.no.", "s. no.", "s/n", NULL};
    static const char *const ids[] = {"id",   "uid",  "uuid",  "objectid",  "fid",      "userid",
                                      "code", "key",  "zip",   "zipcode",   "postcode", "plz",
                                      "sku",  "fips", "geoid", "geonameid", NULL};
    static const char *const dates[] = {"date", "day", "dt", "datum", "fecha", "yyyymmdd", NULL};
    if (strncmp(name, "Unnamed: 0", 10) == 0 || api_is_one_of(api_bytes_of(name), indices)) {
        return ROLE_INDEX;
    }
    if (has_only_words(name, serials) || api_is_one_of(api_bytes_of(name), signs)) {
        return ROLE_SERIAL;
    }
    return has_word(name, dates) ? ROLE_DATE
           : has_word(name, ids) ? ROLE_ID
                                 : geographic_role(name);
}
