#include "server/http/gzip.h"

#include <limits.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_FORMAT = 16 + MAX_WBITS,
    MEMORY_LEVEL = 8,
    BLOCK_SIZE = 1 << 15
};

static z_stream stream_over(const char *bytes, size_t size) {
    return (z_stream){.next_in = (const Bytef *)bytes, .avail_in = (uInt)size};
}

/* One call of inflate or deflate. Adds what came out to *size, and to `out` if there is one. */
static int pump(int (*codec)(z_streamp, int), z_stream *stream, int flush, api_text *out,
                size_t *size) {
    char block[BLOCK_SIZE];
    stream->next_out = (Bytef *)block;
    stream->avail_out = sizeof block;
    int status = codec(stream, flush);
    size_t produced = sizeof block - stream->avail_out;
    stream->next_out = NULL;
    *size += produced;
    if (out) {
        api_text_append(out, block, produced);
    }
    return out && out->failed ? Z_MEM_ERROR : status;
}

bool gzip_inflate(api_bytes packed, size_t limit, api_text *out, size_t *size, api_error *error) {
    z_stream stream = stream_over(packed.data, packed.size);
    int status = inflateInit2(&stream, GZIP_FORMAT);
    *size = 0;
    while (status == Z_OK && *size <= limit) {
        status = pump(inflate, &stream, Z_NO_FLUSH, out, size);
        if (status == Z_STREAM_END && stream.avail_in > 0) {
            status = inflateReset(&stream);
        }
    }
    inflateEnd(&stream);
    if (status == Z_MEM_ERROR) {
        return api_fail_memory(error);
    }
    return status == Z_OK || status == Z_STREAM_END ||
           api_fail(error, 400, "invalid_gzip", NULL,
                    "The body is not a whole gzip stream. Compress it with gzip, or leave out the "
                    "Content-Encoding header.");
}

bool gzip_deflate(api_text *text) {
    if (text->size > UINT_MAX) {
        return false;
    }
    z_stream stream = stream_over(text->data, text->size);
    int status = deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, GZIP_FORMAT, MEMORY_LEVEL,
                              Z_DEFAULT_STRATEGY);
    api_text packed = {0};
    size_t size = 0;
    while (status == Z_OK) {
        status = pump(deflate, &stream, Z_FINISH, &packed, &size);
    }
    deflateEnd(&stream);
    if (status != Z_STREAM_END) {
        api_text_release(&packed);
        return false;
    }
    api_text_release(text);
    *text = packed;
    return true;
}
