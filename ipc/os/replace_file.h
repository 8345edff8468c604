/* Writing a file so that a reader, or a power cut, finds either the old one or all of the new. */
#ifndef IPC_OS_REPLACE_FILE_H
#define IPC_OS_REPLACE_FILE_H

#include <stddef.h>
#include <sys/types.h>

/*
 * Writes and syncs a draft, and renames it to `path`. `draft` is a template for mkstemp(3) in the
 * same folder. Returns 0, or -1 with the cause in errno and the draft removed.
 */
int replace_file(const char *path, char *draft, mode_t mode, const void *bytes, size_t size);

#endif
