/* Compiles files into the binary, so that the daemon runs with the checkout gone. */
#ifndef API_EMBED_H
#define API_EMBED_H

#include <stddef.h>

/* At file scope, EMBED(page, "server/web/index.html"); declares `const char page[]`: the file's
 * bytes and a terminator. The path is a literal, from the project's root; server/embed.mk makes the
 * object depend on it. Names are shared by the whole program. */
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is a declarator
#define EMBED(name, path)                                                                          \
    __asm__(".pushsection .rodata\n"                                                               \
            ".global " #name ", " #name "_end\n"                                                   \
            ".hidden " #name ", " #name "_end\n" #name ":\n"                                       \
            ".incbin \"" path "\"\n" #name "_end:\n"                                               \
            ".byte 0\n"                                                                            \
            ".popsection\n");                                                                      \
    extern const char name[], name##_end[]
// NOLINTEND(bugprone-macro-parentheses)

/* The size of an embedded file, without the terminator. Not a constant expression. */
#define EMBEDDED_SIZE(name) ((size_t)(name##_end - (name)))

#endif
