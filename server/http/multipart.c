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
                    "%s. Send the parts `request` and `table`, as in: curl -F request=@job.json "
                    "-F table=@data.csv",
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

/* Notes in *part the member of `parts` that a Content-Disposition names. */
static bool read_header(const char *line, api_submission *parts, api_bytes **part,
                        api_error *error) {
    const char *encoding = value_of(line, "Content-Transfer-Encoding:");
    if (header_is(encoding, "base64") || header_is(encoding, "quoted-printable")) {
        return refuse(error, "A part has a Content-Transfer-Encoding instead of its plain bytes");
    }
    api_bytes name = header_parameter(value_of(line, "Content-Disposition:"), "name");
    if (!name.data) {
        return true;
    }
    if (!is_word(name, "request") && !is_word(name, "table")) {
        char fault[128];
        snprintf(fault, sizeof fault, "The form has an unknown part, `%.*s`",
                 name.size < 64 ? (int)name.size : 64, name.data);
        return refuse(error, fault);
    }
    *part = is_word(name, "table") ? &parts->table : &parts->request;
    return !(*part)->data || refuse(error, "The form has two parts of one name");
}

static bool read_part(reader *form, api_submission *parts) {
    api_bytes headers;
    char lines[LONGEST_HEADERS];
    if (!take_until(form, "\r\n\r\n", &headers) || headers.size >= sizeof lines) {
        return refuse(form->error, "A part's headers do not end with an empty line");
    }
    snprintf(lines, sizeof lines, "%.*s", (int)headers.size, headers.data);
    api_bytes *part = NULL;
    for (char *rest = lines; rest;) {
        if (!read_header(strsep(&rest, "\r\n"), parts, &part, form->error)) {
            return false;
        }
    }
    return part ? take_content(form, part) : refuse(form->error, "A part has no name");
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
