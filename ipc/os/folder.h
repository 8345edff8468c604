/* Folders of the daemon's state. */
#ifndef IPC_OS_FOLDER_H
#define IPC_OS_FOLDER_H

#include "rcsa/base/error.h"

/* Makes the folder, and those above it, for the daemon's user and group. It may exist. */
int folder_make(const char *folder, struct error *err);

#endif
