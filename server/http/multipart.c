#include "server/http/multipart.h"

#include "server/http/header.h"

#include <stdio.h>
#include <string.h>

enum {
    LONGEST_BOUNDARY = 200, /* RFC 2046 allows 70, and some clients go past that */
    LONGEST_HEADERS = 4096
};

typedef struct reader {
    const char *at, *end;
    char delimiter[LONGEST_BOUNDARY + sizeof "\r\n--"];
    bool closed; /* the last delimiter has been read */
    api_error *error;
} reader;

static bool refuse(api_error *error, const char *fault) {
    return api_fail(error, 400, "invalid_multipart", NULL,
                    "%s. Send the parts `request` and `table` (and for sites `existing` and "
                    "`candidates`), as in: curl -F request=@job.json -F table=@data.csv",
                    fault);
}

static bool skip(reader *form, const char *text) {
    size_t size = strlen(text);
    bool found = (size_t)(form->end - form->at) >= size && memcmp(form->at, text, size) == 0;
    form->at += found ? size : 0;
    return found;
}

/* Takes the bytes before `text`, and moves past it. */
static bool take_until(reader *form, const char *text, api_bytes *taken) {
    const char *found = memmem(form->at, (size_t)(form->end - form->at), text, strlen(text));
    if (found) {
        *taken = (api_bytes){form->at, (size_t)(found - form->at)};
        form->at = found + strlen(text);
    }
    return found != NULL;
}

/* A boundary counts only if its line ends after it, or it closes the form. */
static bool skip_boundary_end(reader *form) {
    form->closed = skip(form, "--");
    while (form->at < form->end && (*form->at == ' ' || *form->at == '\t')) {
        form->at++;
    }
    return form->closed || skip(form, "\r\n");
}

static bool take_content(reader *form, api_bytes *content) {
    const char *start = form->at;
    api_bytes piece;
    while (take_until(form, form->delimiter, &piece)) {
        if (skip_boundary_end(form)) {
            *content = (api_bytes){start, (size_t)(piece.data + piece.size - start)};
            return true;
        }
    }
    return refuse(form->error, "The form ends before its closing boundary");
}

static bool is_word(api_bytes bytes, const char *word) {
    return bytes.size == strlen(word) && memcmp(bytes.data, word, bytes.size) == 0;
}

static const char *value_of(const char *line, const char *name) {
    return strncasecmp(line, name, strlen(name)) == 0 ? line + strlen(name) : NULL;
}

/* What the headers of a part say. */
typedef struct heading {
    api_part part; /* API_PARTS until it is named */
    char charset[API_CHARSET_SIZE];
} heading;

static bool read_name(api_bytes name, api_part *part, api_error *error) {
    *part = API_REQUEST;
    while (*part < API_PARTS && !is_word(name, api_part_names[*part])) {
        ++*part;
    }
    char fault[128];
    snprintf(fault, sizeof fault, "The form has an unknown part, `%.*s`",
             name.size < 64 ? (int)name.size : 64, name.data);
    return *part < API_PARTS || refuse(error, fault);
}

static bool read_header(const char *line, heading *found, api_error *error) {
    const char *encoding = value_of(line, "Content-Transfer-Encoding:");
    if (header_is(encoding, "base64") || header_is(encoding, "quoted-printable")) {
        return refuse(error, "A part has a Content-Transfer-Encoding instead of its plain bytes");
    }
    const char *type = value_of(line, "Content-Type:");
    if (type) {
        header_charset(type, found->charset);
    }
    api_bytes name = header_parameter(value_of(line, "Content-Disposition:"), "name");
    return !name.data || read_name(name, &found->part, error);
}

static bool read_heading(reader *form, heading *found) {
    api_bytes headers;
    char lines[LONGEST_HEADERS];
    if (!take_until(form, "\r\n\r\n", &headers) || headers.size >= sizeof lines) {
        return refuse(form->error, "A part's headers do not end with an empty line");
    }
    snprintf(lines, sizeof lines, "%.*s", (int)headers.size, headers.data);
    for (char *rest = lines; rest;) {
        if (!read_header(strsep(&rest, "\r\n"), found, form->error)) {
            return false;
        }
    }
    return found->part < API_PARTS || refuse(form->error, "A part has no name");
}

static bool read_part(reader *form, api_submission *parts) {
    heading found = {.part = API_PARTS};
    api_bytes content = {0};
    if (!read_heading(form, &found) || !take_content(form, &content)) {
        return false;
    }
    if (api_get_part(parts, found.part).data) {
        return refuse(form->error, "The form has two parts of one name");
    }
    api_set_part(parts, found.part, content);
    memcpy(parts->charsets[found.part], found.charset, sizeof found.charset);
    return true;
}

bool multipart_split(const char *content_type, api_bytes body, api_submission *parts,
                     api_error *error) {
    *parts = (api_submission){0};
    api_bytes boundary = header_parameter(content_type, "boundary");
    if (boundary.size == 0 || boundary.size > LONGEST_BOUNDARY) {
        return refuse(error, "The Content-Type names no usable boundary");
    }
    reader form = {.at = body.data, .end = body.data + body.size, .error = error};
    snprintf(form.delimiter, sizeof form.delimiter, "\r\n--%.*s", (int)boundary.size,
             boundary.data);
    api_bytes preamble;
    bool sound = (skip(&form, form.delimiter + strlen("\r\n")) && skip_boundary_end(&form)) ||
                 take_content(&form, &preamble);
    while (sound && !form.closed) {
        sound = read_part(&form, parts);
    }
    return sound;
}
