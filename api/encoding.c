#include "api/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

#define REPLACEMENT "\xef\xbf\xbd"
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

static bool convert(iconv_t converter, api_bytes bytes, smc_arena *arena, api_bytes *text) {
    char *input = (char *)bytes.data;
    char *output = NULL;
    size_t capacity = 0;
    size_t size = 0;
    while (bytes.size > 0) {
        if (!SMC_RESERVE(arena, output, capacity, size + bytes.size / 2 + 16)) {
            return false;
        }
        char *end = output + size;
        size_t room = capacity - size - strlen(REPLACEMENT);
        if (iconv(converter, &input, &bytes.size, &end, &room) == (size_t)-1 && errno != E2BIG &&
            bytes.size > 0) {
            end = mempcpy(end, REPLACEMENT, strlen(REPLACEMENT));
            input++;
            bytes.size--;
        }
        size = (size_t)(end - output);
    }
    *text = (api_bytes){output ? output : "", size};
    return true;
}

bool api_decode(api_bytes bytes, const char *encoding, smc_arena *arena, api_bytes *text) {
    *text = bytes;
    if (encoding && strcasecmp(encoding, "UTF-8") != 0) {
        iconv_t converter;
        if (!open_converter(encoding, &converter)) {
            return false;
        }
        bool converted = convert(converter, bytes, arena, text);
        iconv_close(converter);
        if (!converted) {
            return false;
        }
    }
    while (starts_with(*text, UTF8_MARK, 3)) {
        *text = (api_bytes){text->data + 3, text->size - 3};
    }
    return true;
}

static char *mend_byte(iconv_t converter, const char *byte, char *out) {
    char *input = (char *)byte;
    size_t left = 1;
    size_t room = strlen(REPLACEMENT);
    bool known = iconv(converter, &input, &left, &out, &room) != (size_t)-1;
    return known ? out : mempcpy(out, REPLACEMENT, strlen(REPLACEMENT));
}

bool api_mend_utf8(api_bytes bytes, smc_arena *arena, api_bytes *text) {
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
            end = mend_byte(converter, bytes.data + taken++, end);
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
