#include "server/version.h"

const char smcd_version[] = SMCD_VERSION;
