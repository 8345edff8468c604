/* The --report flag, and putting a finished page on the disk. */
#ifndef DAEMON_CHATTERCTL_REPORT_REPORT_H
#define DAEMON_CHATTERCTL_REPORT_REPORT_H

#include "daemon/chatterctl/command.h"

/* clang-format off */
#define REPORT_FLAG { "report", "FILE.html", .help = "also write a page with plots, for a browser" }
/* clang-format on */

/* Refuses, before any long work, a --report that could not be saved. Returns as a command does. */
int report_check(const struct args *args, struct error *err);

/*
 * Writes the whole file or leaves things as they were. It overwrites only a web page or an empty
 * file, so it cannot destroy an input, even one that only a tool file names.
 */
int report_save(const char *path, const char *bytes, size_t size, struct error *err);

#endif
