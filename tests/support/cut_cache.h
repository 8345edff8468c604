/* Random cuts kept in a folder, since simulating one takes many times as long as hearing it. */
#ifndef TESTS_SUPPORT_CUT_CACHE_H
#define TESTS_SUPPORT_CUT_CACHE_H

#include "tests/support/random_cut.h"

/*
 * Returns the same cut as random_cut_create(), bit for bit. With a NULL folder nothing is kept.
 * The files suit one build of the simulator only, so empty the folder when that changes.
 */
struct random_cut *cut_cache_get(const char *folder, uint64_t seed);

#endif
