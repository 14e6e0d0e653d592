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

#define NO_LOGIC "is not supported. Write each constraint apart, and a choice as a min."
#define NO_CONDITIONS "is not supported. Narrow the range, or multiply by data that is 0 or 1."

static const spelling keywords[] = {
    {"for", FM_TOKEN_FOR, NULL},
    {"in", FM_TOKEN_IN, NULL},
    {"if", FM_TOKEN_INVALID, NO_CONDITIONS},
    {"else", FM_TOKEN_INVALID, NO_CONDITIONS},
    {"and", FM_TOKEN_INVALID, NO_LOGIC},
    {"or", FM_TOKEN_INVALID, NO_LOGIC},
    {"not", FM_TOKEN_INVALID, NO_LOGIC},
};

/* Longer spellings come before their prefixes. */
static const spelling operators[] = {
    {"**", FM_TOKEN_POWER, NULL},
    {"//", FM_TOKEN_FLOOR_DIVIDE, NULL},
    {"<=", FM_TOKEN_AT_MOST, NULL},
    {">=", FM_TOKEN_AT_LEAST, NULL},
    {"==", FM_TOKEN_EQUAL, NULL},
    {"!=", FM_TOKEN_INVALID, "is not a convex constraint. Use <=, >= or ==."},
    {"<", FM_TOKEN_INVALID, "is a strict inequality. Use <=."},
    {">", FM_TOKEN_INVALID, "is a strict inequality. Use >=."},
    {"=", FM_TOKEN_INVALID, "is not an operator. Use <=, >= or ==; arguments take no keywords."},
    {"|", FM_TOKEN_INVALID, "is not an operator. Use abs(x) or norm2(x)."},
    {".", FM_TOKEN_INVALID,
     "is not supported: there are no modules or attributes. Write abs(x) for np.abs(x), "
     "v @ M for M.T @ v, and len(M) for M.shape[0]."},
};

bool fm_same_text(fm_span a, fm_span b) {
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

bool fm_spells(fm_span span, const char *word) {
    return strncmp(span.start, word, span.length) == 0 && word[span.length] == '\0';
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
        if (*text != '#') {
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
    token.complaint = "is too large to be a finite number.";
    return token;
}

static fm_token scan_word(const char *text) {
    fm_span span = {text, 0};
    while (is_letter(text[span.length]) || is_digit(text[span.length])) {
        span.length++;
    }
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        if (fm_spells(span, keywords[i].text)) {
            return (fm_token){keywords[i].kind, span, 0, keywords[i].complaint};
        }
    }
    return (fm_token){FM_TOKEN_NAME, span, 0, NULL};
}

static fm_token scan_operator(const char *text) {
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        size_t length = strlen(operators[i].text);
        if (strncmp(text, operators[i].text, length) == 0) {
            return (fm_token){operators[i].kind, {text, length}, 0, operators[i].complaint};
        }
    }
    int kind = strchr("+-*/%@^()[],:", *text) ? *text : FM_TOKEN_INVALID;
    return (fm_token){kind, {text, 1}, 0, "has no meaning in a formula."};
}

fm_token fm_scan(const char *text) {
    text = skip_blanks(text);
    if (*text == '\0') {
        return (fm_token){FM_TOKEN_END, {text, 0}, 0, NULL};
    }
    if (is_digit(*text) || (*text == '.' && is_digit(text[1]))) {
        return scan_number(text);
    }
    return is_letter(*text) ? scan_word(text) : scan_operator(text);
}
