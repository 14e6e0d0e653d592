#include "server/http/header.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"

bool header_is(const char *header, const char *item) {
    if (!header) {
        return false;
    }
    header += strspn(header, BLANKS);
    size_t length = strcspn(header, ",;" BLANKS);
    return length > 0 && length == strlen(item) && strncasecmp(header, item, length) == 0;
}

bool header_lists(const char *header, const char *item) {
    while (header && !header_is(header, item)) {
        header = strchr(header, ',');
        header = header ? header + 1 : NULL;
    }
    api_bytes quality = header_parameter(header, "q");
    return header && (!quality.data || strtod(quality.data, NULL) > 0);
}

static api_bytes read_value(const char *text) {
    if (*text != '"') {
        return (api_bytes){text, strcspn(text, ",;" BLANKS)};
    }
    const char *value = text + 1;
    size_t size = 0;
    while (value[size] && value[size] != '"') {
        size += value[size] == '\\' && value[size + 1] ? 2 : 1;
    }
    return (api_bytes){value, size};
}

api_bytes header_parameter(const char *header, const char *name) {
    const char *at = header ? header + strcspn(header, ",;") : "";
    while (*at == ';') {
        at += 1 + strspn(at + 1, BLANKS);
        size_t length = strcspn(at, "=,;");
        if (at[length] == '=') {
            api_bytes value = read_value(at + length + 1);
            if (length == strlen(name) && strncasecmp(at, name, length) == 0) {
                return value;
            }
            at = value.data + value.size;
        }
        at += strcspn(at, ",;");
    }
    return (api_bytes){0};
}

void header_charset(const char *content_type, char charset[API_CHARSET_SIZE]) {
    api_bytes name = header_parameter(content_type, "charset");
    size_t size = name.size < API_CHARSET_SIZE ? name.size : API_CHARSET_SIZE - 1;
    for (size_t i = 0; i < size; i++) {
        charset[i] = (char)(isgraph((unsigned char)name.data[i]) ? name.data[i] : '?');
    }
    charset[size] = '\0';
}
