/*
 * What the libFuzzer targets share. Beyond not crashing, each checks what its parser's header
 * promises. No input can reach a real file: text_load() is replaced by a folder in memory.
 */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

#include "rcsa/response/frf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define promise(condition) ((condition) ? (void)0 : fuzz_broken(__FILE__, __LINE__, #condition))

_Noreturn void fuzz_broken(const char *file, int line, const char *condition);

/* A copy that ends with NUL. The caller frees it. */
char *fuzz_string(const uint8_t *data, size_t size);

/*
 * Makes the input all that text_load() can see. It starts with the file FUZZ_FIRST_FILE, and a
 * form feed, a name and a line feed start each further one.
 */
#define FUZZ_FIRST_FILE "input"
void fuzz_mount(const uint8_t *data, size_t size);

/* Finite, at rising frequencies. */
void fuzz_check_response(const struct frf *frf);

struct block;
void fuzz_check_block(const struct block *block);

#endif
