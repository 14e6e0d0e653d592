#include "api/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define REPLACEMENT "\xef\xbf\xbd"
#define SPARE                                                                                      \
    ((size_t)32) /* bytes of output for a fault's mark, or for what a converter holds back */
#define UTF8_MARK "\xef\xbb\xbf"

static bool starts_with(api_bytes bytes, const char *prefix, size_t size) {
    return bytes.size >= size && memcmp(bytes.data, prefix, size) == 0;
}

const char *api_marked_encoding(api_bytes bytes) {
    static const struct {
        const char *mark;
        size_t size;
        const char *name;
    } marks[] = {
        {UTF8_MARK, 3, "UTF-8"},         {"\xff\xfe\0\0", 4, "UTF-32LE"},
        {"\0\0\xfe\xff", 4, "UTF-32BE"}, {"\xff\xfe", 2, "UTF-16LE"},
        {"\xfe\xff", 2, "UTF-16BE"},
    };
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        if (starts_with(bytes, marks[i].mark, marks[i].size)) {
            return marks[i].name;
        }
    }
    /* In UTF-16, digits and punctuation leave every second byte zero. */
    size_t size = bytes.size < 1024 ? bytes.size : 1024;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++) {
        zeros[i % 2] += bytes.data[i] == '\0';
    }
    if (zeros[1] > size / 4 && zeros[0] < zeros[1] / 8 + 1) {
        return "UTF-16LE";
    }
    return zeros[0] > size / 4 && zeros[1] < zeros[0] / 8 + 1 ? "UTF-16BE" : NULL;
}

static bool open_converter(const char *encoding, iconv_t *converter) {
    *converter = iconv_open("UTF-8", encoding);
    return (intptr_t)*converter != -1;
}

bool api_knows_encoding(const char *name) {
    iconv_t converter;
    if (!*name || strpbrk(name, "/,") || !open_converter(name, &converter)) {
        return false;
    }
    iconv_close(converter);
    return true;
}

typedef struct conversion {
    iconv_t converter;
    size_t unit; /* bytes to skip at a fault: fewer would misalign all that follows */
    bool first_reading;
    api_bytes input;
    char *output;
    size_t size, capacity;
} conversion;

static size_t unit_of(const char *encoding) {
    return strncasecmp(encoding, "UTF-16", 6) == 0   ? 2
           : strncasecmp(encoding, "UTF-32", 6) == 0 ? 4
                                                     : 1;
}

static size_t lines_in(const char *text, size_t size) {
    size_t lines = 1;
    for (size_t i = 0; i < size; i++) {
        lines += text[i] == '\n' || (text[i] == '\r' && (i + 1 == size || text[i + 1] != '\n'));
    }
    return lines;
}

static void mark_fault(conversion *c, api_decoded *decoded) {
    if (decoded->faults++ == 0) {
        decoded->fault_line = lines_in(c->output, c->size);
    }
    char *end = stpcpy(c->output + c->size, REPLACEMENT);
    for (size_t i = 0; i < c->unit && c->input.size > 0; i++) {
        end += c->first_reading ? 0 : snprintf(end, 3, "%02X", (unsigned char)*c->input.data);
        c->input = (api_bytes){c->input.data + 1, c->input.size - 1};
    }
    c->size = (size_t)(end - c->output);
}

/* Without input, iconv gives up the letter that it kept in case an accent followed. */
static bool convert(conversion *c, smc_arena *arena, api_decoded *decoded) {
    for (bool last = false; !last;) {
        if (!SMC_RESERVE(arena, c->output, c->capacity, c->size + c->input.size / 2 + 2 * SPARE)) {
            return false;
        }
        last = c->input.size == 0;
        char *input = (char *)c->input.data;
        char *end = c->output + c->size;
        size_t room = c->capacity - c->size - SPARE;
        bool stopped =
            !(last && c->first_reading) &&
            iconv(c->converter, last ? NULL : &input, &c->input.size, &end, &room) == (size_t)-1;
        c->input.data = input;
        c->size = (size_t)(end - c->output);
        if (stopped && errno != E2BIG && c->input.size > 0) {
            mark_fault(c, decoded);
        }
    }
    decoded->text = (api_bytes){c->output, c->size};
    return true;
}

bool api_decode(api_bytes bytes, const char *encoding, api_reading reading, smc_arena *arena,
                api_decoded *decoded) {
    *decoded = (api_decoded){.text = bytes};
    if (encoding && strcasecmp(encoding, "UTF-8") != 0) {
        conversion c = {.first_reading = reading == API_READING_FIRST, .input = bytes};
        c.unit = c.first_reading ? 1 : unit_of(encoding);
        if (!open_converter(encoding, &c.converter)) {
            return false;
        }
        bool converted = convert(&c, arena, decoded);
        iconv_close(c.converter);
        if (!converted) {
            return false;
        }
    }
    while (starts_with(decoded->text, UTF8_MARK, 3)) {
        decoded->text = (api_bytes){decoded->text.data + 3, decoded->text.size - 3};
    }
    return true;
}

static char *mend_byte(iconv_t converter, const char *byte, api_reading reading, char *out) {
    char *input = (char *)byte;
    size_t left = 1;
    size_t room = strlen(REPLACEMENT);
    if (iconv(converter, &input, &left, &out, &room) != (size_t)-1) {
        return out;
    }
    return reading == API_READING_FIRST ? mempcpy(out, REPLACEMENT, strlen(REPLACEMENT))
                                        : mempcpy(out, (char[]){'\xc2', *byte}, 2);
}

bool api_mend_utf8(api_bytes bytes, api_reading reading, smc_arena *arena, api_bytes *text) {
    iconv_t converter;
    if (!open_converter("CP1252", &converter)) {
        return false;
    }
    char *output = NULL;
    size_t capacity = 0;
    size_t size = 0;
    while (bytes.size > 0 && smc_grow(arena, &output, &capacity, size + bytes.size + 3, 1)) {
        size_t taken = api_utf8_prefix(bytes);
        char *end = mempcpy(output + size, bytes.data, taken);
        if (taken < bytes.size) {
            end = mend_byte(converter, bytes.data + taken++, reading, end);
        }
        size = (size_t)(end - output);
        bytes = (api_bytes){bytes.data + taken, bytes.size - taken};
    }
    iconv_close(converter);
    *text = (api_bytes){output ? output : "", size};
    return bytes.size == 0;
}

size_t api_utf8_prefix(api_bytes bytes) {
    size_t at = 0;
    while (at < bytes.size) {
        uint64_t word = UINT64_MAX;
        if (bytes.size - at >= sizeof word) {
            memcpy(&word, bytes.data + at, sizeof word);
        }
        bool ascii = (word & 0x8080808080808080U) == 0;
        size_t length = ascii ? sizeof word : api_utf8_length(bytes.data + at, bytes.size - at);
        if (length == 0) {
            break;
        }
        at += length;
    }
    return at;
}
