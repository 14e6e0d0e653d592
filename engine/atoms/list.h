/* Every kind of atom. X(NAME, name) stands for SMC_ATOM_NAME, and for the descriptor smc_name_atom
 * in name.c. */
#ifndef SMC_ATOMS_LIST_H
#define SMC_ATOMS_LIST_H

#define SMC_ATOMS(X)                                                                               \
    X(MAX, max)                                                                                    \
    X(ABS, abs)                                                                                    \
    X(SQUARE, square)                                                                              \
    X(HUBER, huber)                                                                                \
    X(LOGISTIC, logistic)                                                                          \
    X(NORM2, norm2)                                                                                \
    X(EXP, exp)                                                                                    \
    X(LOG_SUM_EXP, log_sum_exp)

#define SMC_ATOM_CONSTANT(NAME, name) SMC_ATOM_##NAME,
typedef enum smc_atom_kind {
    SMC_ATOMS(SMC_ATOM_CONSTANT) SMC_ATOM_KINDS
} smc_atom_kind;

#endif
