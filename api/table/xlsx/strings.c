/* The strings that cells refer to by number. */
#include "api/table/xlsx/book.h"

#include <ctype.h>
#include <stdlib.h>

#define ESCAPE_SIZE 7 /* _x000D_ */

/* Writers escape only control characters and the underscore. Anything else stays as it stands. */
static char escaped_character(api_bytes text) {
    bool escape = text.size >= ESCAPE_SIZE && memcmp(text.data, "_x00", 4) == 0 &&
                  text.data[4] >= '0' && text.data[4] <= '7' &&
                  isxdigit((unsigned char)text.data[5]) && text.data[6] == '_';
    return (char)(escape ? strtol(text.data + 2, NULL, 16) : 0);
}

void xlsx_add_text(xlsx_book *book, api_bytes text) {
    while (text.size > 0) {
        char escaped = escaped_character(text);
        const char *next = memchr(text.data + 1, '_', text.size - 1);
        size_t size = escaped ? ESCAPE_SIZE : next ? (size_t)(next - text.data) : text.size;
        table_append(&book->text,
                     escaped ? (api_bytes){&escaped, 1} : (api_bytes){text.data, size});
        text = (api_bytes){text.data + size, text.size - size};
    }
}

typedef struct string_reader {
    xlsx_book *book;
    size_t capacity;
    size_t offset; /* of the current string */
    bool phonetic; /* within the reading aid of a Japanese text */
} string_reader;

static bool start(void *context, const char *name, const char **attributes) {
    (void)attributes;
    string_reader *r = context;
    r->phonetic |= strcmp(name, "rPh") == 0;
    return true;
}

static bool end(void *context, const char *name, api_bytes text) {
    string_reader *r = context;
    xlsx_book *book = r->book;
    r->phonetic &= strcmp(name, "rPh") != 0;
    if (strcmp(name, "t") == 0 && !r->phonetic) {
        xlsx_add_text(book, text);
    } else if (strcmp(name, "si") == 0) {
        if (!SMC_RESERVE(&book->package.arena, book->strings, r->capacity,
                         book->string_count + 1)) {
            return false;
        }
        book->strings[book->string_count++] = (xlsx_span){r->offset, book->text.size - r->offset};
        r->offset = book->text.size;
    }
    return true;
}

bool xlsx_read_strings(xlsx_book *book, const char *path) {
    return xlsx_parse(&book->package, path, &(xlsx_handler){start, end},
                      &(string_reader){.book = book});
}
