/* A cursor is one AES block in hexadecimal: a job's number, and zeros that show it to be ours. */
#include "server/store/transaction.h"

#include <endian.h>
#include <errno.h>
#include <gnutls/crypto.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE 16

typedef struct cursor_block {
    uint64_t number; /* big-endian */
    uint64_t zeros;
} cursor_block;

typedef struct cursor_settings {
    unsigned char key[BLOCK_SIZE];
    int64_t last_bare;
} cursor_settings;

static void read_settings(void *context, sql_values row) {
    cursor_settings *settings = context;
    api_bytes key = row.items[0].bytes;
    memcpy(settings->key, key.data, key.size < BLOCK_SIZE ? key.size : BLOCK_SIZE);
    settings->last_bare = row.items[1].integer;
}

static store_status load_settings(store *db, cursor_settings *settings) {
    *settings = (cursor_settings){0};
    return store_select(db, "SELECT key, last_bare FROM cursors", SQL_NOTHING, read_settings,
                        settings);
}

/* For a single block, CBC from a zero vector is the bare cipher. */
static store_status transform(cursor_settings *settings, cursor_block *block,
                              int (*direction)(gnutls_cipher_hd_t, void *, size_t)) {
    gnutls_cipher_hd_t cipher = NULL;
    if (gnutls_cipher_init(&cipher, GNUTLS_CIPHER_AES_128_CBC,
                           &(gnutls_datum_t){settings->key, BLOCK_SIZE},
                           &(gnutls_datum_t){(unsigned char[BLOCK_SIZE]){0}, BLOCK_SIZE}) != 0) {
        return STORE_NO_MEMORY;
    }
    int failure = direction(cipher, block, sizeof *block);
    gnutls_cipher_deinit(cipher);
    return failure ? STORE_NO_MEMORY : STORE_OK;
}

store_status store_seal_cursor(store *db, int64_t number, char cursor[JOB_CURSOR_SIZE]) {
    cursor_settings settings;
    cursor_block block = {.number = htobe64((uint64_t)number)};
    store_status status = load_settings(db, &settings);
    status = status == STORE_OK ? transform(&settings, &block, gnutls_cipher_encrypt) : status;
    if (status == STORE_OK) {
        gnutls_hex_encode(&(gnutls_datum_t){(unsigned char *)&block, sizeof block}, cursor,
                          &(size_t){JOB_CURSOR_SIZE});
    }
    return status;
}

static store_status unseal(cursor_settings *settings, const char *cursor, int64_t *number) {
    cursor_block block;
    if (gnutls_hex_decode(&(gnutls_datum_t){(unsigned char *)cursor, 2 * BLOCK_SIZE}, &block,
                          &(size_t){sizeof block}) != 0) {
        return STORE_BAD_CURSOR;
    }
    store_status status = transform(settings, &block, gnutls_cipher_decrypt);
    *number = (int64_t)be64toh(block.number);
    return status == STORE_OK && block.zeros != 0 ? STORE_BAD_CURSOR : status;
}

/* By trying numbers, an owner could find those of its own jobs, and count the others between. */
static store_status read_bare(const cursor_settings *settings, const char *cursor,
                              const char *owner, int64_t *number) {
    errno = 0;
    *number = strtoll(cursor, NULL, 10);
    if (errno != 0 || cursor[strspn(cursor, "0123456789")]) {
        return STORE_BAD_CURSOR;
    }
    *number = owner && *number > settings->last_bare ? INT64_MAX : *number;
    return STORE_OK;
}

store_status store_open_cursor(store *db, const char *cursor, const char *owner, int64_t *number) {
    cursor_settings settings;
    store_status status = load_settings(db, &settings);
    if (status != STORE_OK) {
        return status;
    }
    return strlen(cursor) == JOB_CURSOR_SIZE - 1 ? unseal(&settings, cursor, number)
                                                 : read_bare(&settings, cursor, owner, number);
}
