#include "api/names.h"

#include "engine/base/kernel.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

api_bytes api_bytes_of(const char *string) {
    return (api_bytes){string, strlen(string)};
}

/* The length of the space that begins the text, or that ends it. */
static size_t outer_space(api_bytes text, bool at_end) {
    static const char *const spaces[] = {"\u00a0", "\u2009", "\u200b",
                                         "\u202f", "\u3000", "\ufeff"};
    unsigned char edge = text.size ? (unsigned char)text.data[at_end ? text.size - 1 : 0] : '.';
    for (size_t i = 0; edge >= 0x80 && i < sizeof spaces / sizeof *spaces; i++) {
        size_t size = strlen(spaces[i]);
        if (size <= text.size &&
            memcmp(text.data + (at_end ? text.size - size : 0), spaces[i], size) == 0) {
            return size;
        }
    }
    return edge <= ' ';
}

api_bytes api_trim(api_bytes text) {
    for (size_t size = outer_space(text, false); size > 0; size = outer_space(text, false)) {
        text = (api_bytes){text.data + size, text.size - size};
    }
    for (size_t size = outer_space(text, true); size > 0; size = outer_space(text, true)) {
        text.size -= size;
    }
    return text;
}

/* Takes a character in lower case. A byte that is not UTF-8 comes back negated. */
static int32_t take_letter(api_bytes *text) {
    const uint8_t *bytes = (const uint8_t *)text->data;
    int32_t letter = 0;
    ssize_t length = utf8proc_iterate(bytes, (ssize_t)text->size, &letter);
    size_t taken = length > 0 ? (size_t)length : 1;
    *text = (api_bytes){text->data + taken, text->size - taken};
    return length > 0 ? utf8proc_tolower(letter) : -*bytes;
}

bool api_same_name(const char *a, const char *b) {
    api_bytes left = api_trim(api_bytes_of(a));
    api_bytes right = api_trim(api_bytes_of(b));
    bool same = true;
    while (same && left.size > 0 && right.size > 0) {
        same = take_letter(&left) == take_letter(&right);
    }
    return same && left.size == right.size;
}

/* Everything below U+0300, whose first byte is 0xcc, is composed already. */
api_bytes api_normalize(api_bytes text, api_phrase *room) {
    const utf8proc_option_t nfc = UTF8PROC_STABLE | UTF8PROC_COMPOSE;
    const uint8_t *bytes = (const uint8_t *)text.data;
    size_t plain = 0;
    while (plain < text.size && bytes[plain] < 0xcc) {
        plain++;
    }
    if (plain == text.size || text.size >= sizeof room->text) {
        return text;
    }
    int32_t letters[2 * sizeof room->text];
    const ssize_t most = 2 * sizeof room->text - 1;
    ssize_t count = utf8proc_decompose(bytes, (ssize_t)text.size, letters, most, nfc);
    ssize_t size = count >= 0 && count <= most ? utf8proc_reencode(letters, count, nfc) : -1;
    if (size < 0 || (size_t)size >= sizeof room->text) {
        return text;
    }
    return (api_bytes){memcpy(room->text, letters, (size_t)size + 1), (size_t)size};
}

/* Every cell that is not a number comes here, so the first letter is looked at first. */
bool api_is_one_of(api_bytes text, const char *const *words) {
    int first = (text.size > 0 ? *text.data : 0) | 0x20;
    for (; *words; words++) {
        if ((**words | 0x20) == first && strlen(*words) == text.size &&
            strncasecmp(*words, text.data, text.size) == 0) {
            return true;
        }
    }
    return false;
}

size_t api_count_names(const char *const *names) {
    size_t count = 0;
    while (names[count]) {
        count++;
    }
    return count;
}

#define COMPARED 48
#define STEM 7 /* letters that make two words kin, as "clusters" and "clustering" are */

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The optimal string alignment distance between the names' beginnings: how many letters must be
 * added, dropped, replaced or swapped with a neighbour. */
static size_t edits(const char *a, const char *b) {
    size_t height = strnlen(a, COMPARED);
    size_t width = strnlen(b, COMPARED);
    size_t costs[COMPARED + 1][COMPARED + 1];
    for (size_t i = 0; i <= height; i++) {
        for (size_t j = 0; j <= width; j++) {
            size_t cost = i + j;
            if (i > 0 && j > 0) {
                cost = smc_min_size(smc_min_size(costs[i - 1][j], costs[i][j - 1]) + 1,
                                    costs[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1])) {
                cost = smc_min_size(cost, costs[i - 2][j - 2] + 1);
            }
            costs[i][j] = cost;
        }
    }
    return costs[height][width];
}

/* Whether a word of `whole` begins with `part`, as "limit" and "lim" do in "time_limit". */
static bool begins_word(const char *part, const char *whole, size_t shortest) {
    size_t size = strnlen(part, COMPARED);
    for (size_t i = 0; size >= shortest && i < COMPARED && whole[i]; i++) {
        if ((i == 0 || !isalpha((unsigned char)whole[i - 1])) &&
            strncasecmp(whole + i, part, size) == 0) {
            return true;
        }
    }
    return false;
}

/* Among short names a replaced letter leads to another word: "x" is no slip for "y". */
static size_t slips_allowed(const char *a, const char *b) {
    size_t letters = smc_max_size(strnlen(a, COMPARED), strnlen(b, COMPARED));
    return letters >= 7 ? 2 : letters >= 3 || (letters == 2 && strlen(a) != strlen(b));
}

const char *api_close_name(const char *name, const char *const *names, size_t count) {
    const char *closest = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        size_t distance = edits(name, names[i]);
        bool close = distance <= slips_allowed(name, names[i]) || begins_word(name, names[i], 3) ||
                     begins_word(names[i], name, 4) ||
                     (strlen(name) > STEM && strncasecmp(name, names[i], STEM) == 0);
        if (*names[i] && close && distance < least) {
            least = distance;
            closest = names[i];
        }
    }
    return closest;
}

api_phrase api_suggest(const char *name) {
    api_phrase advice = {""};
    if (name) {
        snprintf(advice.text, sizeof advice.text, " Did you mean %.80s?",
                 api_quote(api_bytes_of(name)).text);
    }
    return advice;
}

api_phrase api_quote(api_bytes text) {
    size_t size = smc_min_size(text.size, 60);
    while (size > 0 && size < text.size && (text.data[size] & 0xc0) == 0x80) {
        size--;
    }
    api_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "\"%.*s%s\"", (int)size, size ? text.data : "",
             size < text.size ? "..." : "");
    return phrase;
}

api_phrase api_list_names(const char *const *names, size_t count) {
    api_phrase list = {""};
    char *end = list.text;
    for (size_t i = 0; i < count; i++) {
        api_phrase name = api_quote(api_bytes_of(names[i]));
        bool fits = strlen(name.text) + 8 < (size_t)(list.text + sizeof list.text - end);
        end = stpcpy(stpcpy(end, i > 0 ? ", " : ""), fits ? name.text : "...");
        if (!fits) {
            break;
        }
    }
    return list;
}

char *api_copy_text(smc_arena *arena, api_bytes text) {
    char *copy = SMC_NEW(arena, char, text.size + 1);
    return copy && text.size > 0 ? memcpy(copy, text.data, text.size) : copy;
}

/* The slot that holds the name, or the empty one where it belongs. The hash is FNV-1a. */
static size_t *slot_of(const api_name_set *set, api_bytes name) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < name.size; i++) {
        hash = (hash ^ (unsigned char)name.data[i]) * 0x100000001b3U;
    }
    for (hash ^= hash >> 32;; hash++) {
        size_t *slot = &set->slots[hash & (set->slot_count - 1)];
        const api_bytes *held = *slot ? &set->names[*slot - 1] : NULL;
        if (!held || (held->size == name.size && memcmp(held->data, name.data, name.size) == 0)) {
            return slot;
        }
    }
}

size_t api_find_name(const api_name_set *set, api_bytes name) {
    return set->slots ? *slot_of(set, name) - 1 : API_NONE;
}

static bool spread_out(api_name_set *set, smc_arena *arena) {
    size_t slot_count = smc_max_size(16, 2 * set->slot_count);
    size_t *slots = SMC_NEW(arena, size_t, slot_count);
    if (!slots) {
        return false;
    }
    smc_give_back(arena, set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t i = 0; i < set->count; i++) {
        *slot_of(set, set->names[i]) = i + 1;
    }
    return true;
}

size_t api_add_name(api_name_set *set, smc_arena *arena, api_bytes name) {
    size_t number = api_find_name(set, name);
    if (number != API_NONE) {
        return number;
    }
    const char *copy = api_copy_text(arena, name);
    if (!copy || !SMC_RESERVE(arena, set->names, set->capacity, set->count + 1) ||
        (2 * set->count >= set->slot_count && !spread_out(set, arena))) {
        return API_NONE;
    }
    set->names[set->count++] = (api_bytes){copy, name.size};
    *slot_of(set, name) = set->count;
    return set->count - 1;
}
