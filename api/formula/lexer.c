/* Cuts a formula into Python's tokens. What Python has and formulas lack comes with advice. */
#include "api/formula/syntax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct spelling {
    const char *text;
    int kind;
    const char *complaint;
} spelling;

static const spelling keywords[] = {
    {"for", FM_TOKEN_FOR, NULL}, {"in", FM_TOKEN_IN, NULL},
    {"if", FM_TOKEN_IF, NULL},   {"else", FM_TOKEN_ELSE, NULL},
    {"and", FM_TOKEN_AND, NULL}, {"or", FM_TOKEN_OR, NULL},
    {"not", FM_TOKEN_NOT, NULL}, {"is", FM_TOKEN_NAME, "is not an operator. Use == or !=."},
};

/* Longer spellings come before their prefixes. */
static const spelling operators[] = {
    {"**", FM_TOKEN_POWER, NULL},
    {"//", FM_TOKEN_FLOOR_DIVIDE, NULL},
    {"<=", FM_TOKEN_AT_MOST, NULL},
    {">=", FM_TOKEN_AT_LEAST, NULL},
    {"==", FM_TOKEN_EQUAL, NULL},
    {"!=", FM_TOKEN_UNEQUAL, NULL},
    {"...", FM_TOKEN_ELLIPSIS, NULL},
    {"<<", FM_TOKEN_INVALID, "is not supported: there are no semidefinite constraints."},
    {">>", FM_TOKEN_INVALID, "is not supported: there are no semidefinite constraints."},
    {"{", FM_TOKEN_INVALID, "opens a set or a dictionary. Use a list, or pass an array as data."},
    {"=", '=', "is not an operator. Use <=, >= or ==."},
    {"|", '|', "does not open a value. Use abs(x) or norm(x)."},
};

bool fm_same_text(fm_span a, fm_span b) {
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

bool fm_spells(fm_span span, const char *word) {
    return strncmp(span.start, word, span.length) == 0 && word[span.length] == '\0';
}

bool fm_is_among(fm_span span, const char *words) {
    for (;; words++) {
        size_t length = strcspn(words, "|,=");
        if (fm_same_text(span, (fm_span){words, length})) {
            return true;
        }
        words += length;
        if (*words != '|') {
            return false;
        }
    }
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Any byte beyond ASCII counts as a letter, so that names may be Greek. */
static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80);
}

static const char *skip_blanks(const char *text) {
    for (;;) {
        text += strspn(text, " \t\r\n\f");
        bool continuation = *text == '\\' && (text[1] == '\n' || text[1] == '\r');
        if (*text != '#' && !continuation) {
            return text;
        }
        text += strcspn(text, "\r\n");
    }
}

static const char *skip_digits(const char *text) {
    while (is_digit(*text)) {
        text += text[1] == '_' && is_digit(text[2]) ? 2 : 1;
    }
    return text;
}

static const char *skip_number(const char *text) {
    text = skip_digits(text);
    text = *text == '.' ? skip_digits(text + 1) : text;
    if (*text == 'e' || *text == 'E') {
        const char *exponent = text + 1 + (text[1] == '+' || text[1] == '-');
        return is_digit(*exponent) ? skip_digits(exponent) : text;
    }
    return text;
}

static fm_token scan_number(const char *text) {
    fm_token token = {FM_TOKEN_INVALID, {text, (size_t)(skip_number(text) - text)}, 0, NULL};
    char digits[400];
    if (token.span.length >= sizeof digits) {
        token.complaint = "has too many digits.";
        return token;
    }
    size_t count = 0;
    for (size_t i = 0; i < token.span.length; i++) {
        digits[count] = text[i];
        count += text[i] != '_';
    }
    digits[count] = '\0';
    token.number = strtod(digits, NULL);
    token.kind = isfinite(token.number) ? FM_TOKEN_NUMBER : FM_TOKEN_INVALID;
    token.complaint = isfinite(token.number) ? NULL : "is too large to be a finite number.";
    return token;
}

/* A name may hold these, but they are more often pasted from a paper. */
static const char *complain_of_signs(fm_span word) {
    static const char *const signs[] = {"\u2212", "\u2013", "\u00d7", "\u00b7", "\u00f7",
                                        "\u2264", "\u2265", "\u00b2", "\u00a0"};
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
        if (memmem(word.start, word.length, signs[i], strlen(signs[i]))) {
            return "has a typographic sign or space. Write - * / <= >= and **2 in ASCII.";
        }
    }
    return NULL;
}

static fm_token scan_word(const char *text) {
    fm_span span = {text, 0};
    bool ascii = true;
    while (is_letter(text[span.length]) || is_digit(text[span.length])) {
        ascii &= !(text[span.length++] & 0x80);
    }
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        if (fm_spells(span, keywords[i].text)) {
            return (fm_token){keywords[i].kind, span, 0, keywords[i].complaint};
        }
    }
    return (fm_token){FM_TOKEN_NAME, span, 0, ascii ? NULL : complain_of_signs(span)};
}

static fm_token scan_text(const char *text) {
    size_t end = 1;
    while (text[end] != *text && text[end] != '\0') {
        end += text[end] == '\\' && text[end + 1] != '\0' ? 2 : 1;
    }
    return text[end] ? (fm_token){FM_TOKEN_TEXT, {text, end + 1}, 0, NULL}
                     : (fm_token){FM_TOKEN_INVALID, {text, end}, 0, "lacks its closing quote."};
}

static fm_token scan_operator(const char *text) {
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        size_t length = strlen(operators[i].text);
        if (strncmp(text, operators[i].text, length) == 0) {
            return (fm_token){operators[i].kind, {text, length}, 0, operators[i].complaint};
        }
    }
    return strchr("+-*/%@^()[],:.<>&~", *text)
               ? (fm_token){*text, {text, 1}, 0, NULL}
               : (fm_token){FM_TOKEN_INVALID, {text, 1}, 0, "has no meaning in a formula."};
}

fm_token fm_scan(const char *text) {
    text = skip_blanks(text);
    if (*text == '\0') {
        return (fm_token){FM_TOKEN_END, {text, 0}, 0, NULL};
    }
    if (is_digit(*text) || (*text == '.' && is_digit(text[1]))) {
        return scan_number(text);
    }
    if (*text == '"' || *text == '\'') {
        return scan_text(text);
    }
    return is_letter(*text) ? scan_word(text) : scan_operator(text);
}
