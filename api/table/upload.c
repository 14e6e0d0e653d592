#include "api/table/upload.h"

#include "api/encoding.h"

#include <string.h>

/* Clients put these on a part unasked, so the bytes count for more. */
static const char *const unicode_labels[] = {"utf-8", "utf8", "us-ascii", "ascii", NULL};
static const char *const latin_labels[] = {"iso-8859-1", "latin1", "windows-1252", "cp1252", NULL};

static api_reading reading_of(const table_source *source) {
    return source->first_reading ? API_READING_FIRST : API_READING_PRESENT;
}

static bool is_credible(const char *charset) {
    return !api_is_one_of(api_bytes_of(charset), unicode_labels) &&
           !api_is_one_of(api_bytes_of(charset), latin_labels) && api_knows_encoding(charset);
}

static bool report_faults(const table_source *source, const api_decoded *decoded,
                          const char *encoding, bool marked) {
    if (decoded->faults == 0 || source->first_reading) {
        return true;
    }
    if (!marked) {
        return TABLE_REFUSE(source, "invalid_table",
                            "Line %zu of the table is not valid %s. Name its true encoding in "
                            "csv.encoding.",
                            decoded->fault_line, encoding);
    }
    api_warn(source->warnings, "broken_characters",
             "The table has %zu broken %s character%s, such as half an emoji, from line %zu on. "
             "Each was kept as \ufffd and its bytes.",
             decoded->faults, encoding, decoded->faults > 1 ? "s" : "", decoded->fault_line);
    return true;
}

static bool make_valid(table_source *source, const char *stated, const char *charset) {
    size_t valid = api_utf8_prefix(source->text);
    if (valid == source->text.size) {
        return true;
    }
    if (stated) {
        return TABLE_REFUSE(source, "invalid_table",
                            "Byte %zu of the table is not valid UTF-8. Correct csv.encoding.",
                            valid + 1);
    }
    if (!api_is_one_of(api_bytes_of(charset), latin_labels)) {
        api_warn(source->warnings, "encoding_guessed",
                 "The table is not UTF-8 and was read as Windows-1252. If its text looks wrong, "
                 "set csv.encoding.");
    }
    return api_mend_utf8(source->text, reading_of(source), &source->arena, &source->text) ||
           api_fail_memory(source->error);
}

bool table_decode(table_source *source, api_bytes bytes, const char *stated, const char *charset) {
    const char *marked = api_marked_encoding(bytes);
    const char *named = !stated && is_credible(charset) ? charset : stated;
    const char *encoding = marked ? marked : named;
    api_decoded decoded;
    if (!api_decode(bytes, encoding, reading_of(source), &source->arena, &decoded)) {
        return api_fail_memory(source->error);
    }
    source->text = decoded.text;
    return report_faults(source, &decoded, encoding, marked) &&
           make_valid(source, stated, charset) &&
           (!memchr(source->text.data, '\0', source->text.size) ||
            TABLE_REFUSE(
                source, "invalid_table",
                "The table holds NUL bytes, so it is not CSV text. Save it as UTF-8 CSV."));
}
