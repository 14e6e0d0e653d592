/* Any bytes as a request, alone and beside an uploaded table. */
#include "tests/fuzz/exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_bytes request = {(const char *)data, size};
    api_bytes table = api_bytes_of("lat,lng,population,x,y,kind\n1,2,3,4,5,a\n6,7,8,9,0,b\n");
    fuzz_submit(&(api_submission){.request = request});
    fuzz_submit(&(api_submission){request, table});
    return 0;
}
