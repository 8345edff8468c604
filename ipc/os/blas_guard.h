/* Makes OpenBLAS safe to call from several threads, in any program that calls this. */
#ifndef IPC_OS_BLAS_GUARD_H
#define IPC_OS_BLAS_GUARD_H

#include "rcsa/base/error.h"

int blas_guard_install(struct error *err);

#endif
