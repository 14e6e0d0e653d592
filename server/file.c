#include "server/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Returns 0, or the reason for a failure as an errno. */
static int read_stream(FILE *stream, api_text *text) {
    char block[1 << 16];
    size_t size = 0;
    do {
        size = fread(block, 1, sizeof block, stream);
        api_text_append(text, block, size);
    } while (size == sizeof block && !text->failed);
    if (text->failed) {
        return ENOMEM;
    }
    return ferror(stream) ? errno : 0;
}

bool file_read(const char *path, api_text *text, api_error *error) {
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    int failure = stream ? read_stream(stream, text) : errno;
    if (stream && stream != stdin) {
        fclose(stream);
    }
    return !failure || api_fail(error, 400, "unreadable_file", NULL, "Cannot read %s: %s.", path,
                                strerror(failure));
}
