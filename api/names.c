#include "api/names.h"

#include "engine/base/kernel.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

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

static unsigned lower_case(unsigned letter) {
    static const struct {
        unsigned first, last, shift, stride;
    } capitals[] = {
        {'A', 'Z', 32, 1},     {0xc0, 0xde, 32, 1},   {0x100, 0x136, 1, 2},
        {0x139, 0x147, 1, 2},  {0x14a, 0x176, 1, 2},  {0x179, 0x17d, 1, 2},
        {0x391, 0x3ab, 32, 1}, {0x400, 0x40f, 80, 1}, {0x410, 0x42f, 32, 1},
    };
    for (size_t i = 0; i < sizeof capitals / sizeof *capitals && letter >= capitals[i].first; i++) {
        if (letter <= capitals[i].last && (letter - capitals[i].first) % capitals[i].stride == 0) {
            return letter + capitals[i].shift;
        }
    }
    return letter;
}

/* Takes a character of one or two bytes, in lower case, or else a single byte as it is. */
static unsigned take_letter(api_bytes *text) {
    const unsigned char *b = (const unsigned char *)text->data;
    size_t length = api_utf8_length(text->data, text->size) == 2 ? 2 : 1;
    *text = (api_bytes){text->data + length, text->size - length};
    if (length == 2) {
        return lower_case((b[0] & 0x1fU) << 6 | (b[1] & 0x3fU));
    }
    return b[0] < 0x80 ? lower_case(b[0]) : 0x10000U + b[0];
}

bool api_same_name(const char *a, const char *b) {
    api_bytes left = api_trim(api_bytes_of(a));
    api_bytes right = api_trim(api_bytes_of(b));
    bool same = left.size == right.size;
    while (same && left.size > 0 && right.size > 0) {
        same = take_letter(&left) == take_letter(&right);
    }
    return same;
}

bool api_is_one_of(api_bytes text, const char *const *words) {
    for (; *words; words++) {
        if (strlen(*words) == text.size && strncasecmp(*words, text.data, text.size) == 0) {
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

/* Levenshtein's distance between the names' beginnings, with a replacement counted as two edits,
 * so that "limit" is nearer to "time_limit" than to any short name. */
static size_t edits(const char *a, const char *b) {
    size_t length = strnlen(b, COMPARED);
    size_t costs[COMPARED + 1];
    for (size_t j = 0; j <= length; j++) {
        costs[j] = j;
    }
    for (size_t i = 0; i < COMPARED && a[i]; i++) {
        size_t diagonal = costs[0]++;
        for (size_t j = 0; j < length; j++) {
            bool same = tolower((unsigned char)a[i]) == tolower((unsigned char)b[j]);
            size_t cost = same ? diagonal : smc_min_size(costs[j], costs[j + 1]) + 1;
            diagonal = costs[j + 1];
            costs[j + 1] = cost;
        }
    }
    return costs[length];
}

const char *api_nearest_name(const char *name, const char *const *names, size_t count) {
    const char *nearest = NULL;
    double least = 2;
    for (size_t i = 0; i < count; i++) {
        size_t letters = strnlen(name, COMPARED) + strnlen(names[i], COMPARED) + 1;
        double share = (double)edits(name, names[i]) / (double)letters;
        if (*names[i] && share < least) {
            least = share;
            nearest = names[i];
        }
    }
    return nearest;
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
