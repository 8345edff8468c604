/* The machine's own lines as JSON, both for the stored profile and for those who ask. */
#ifndef DAEMON_STORE_MACHINE_JSON_H
#define DAEMON_STORE_MACHINE_JSON_H

#include <jansson.h>

#include "daemon/detect/evidence/machine_profile.h"
#include "rcsa/base/error.h"

/* Returns the count and the ranked lines, as machine_profile_rank() lists them, or NULL. */
json_t *machine_json_describe(const struct machine_profile *profile, bool briefly, size_t most);

/* Returns everything that is stored, apart from the format's version, or NULL. */
json_t *machine_json_pack(const struct machine_profile *profile);

/* Reads that back, and checks every value. A failure leaves the profile empty. */
int machine_json_unpack(struct machine_profile *profile, json_t *json, struct error *err);

#endif
