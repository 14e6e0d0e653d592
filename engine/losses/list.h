/* Every loss. X(NAME, name) stands for SMC_LOSS_NAME, and for the descriptor smc_name_loss in
 * name.c. The first for regression and the first for classification are the defaults. */
#ifndef SMC_LOSSES_LIST_H
#define SMC_LOSSES_LIST_H

#define SMC_LOSSES(X)                                                                              \
    X(SQUARED, squared)                                                                            \
    X(ABSOLUTE, absolute)                                                                          \
    X(HUBER, huber)                                                                                \
    X(QUANTILE, quantile)                                                                          \
    X(HINGE, hinge)                                                                                \
    X(LOGISTIC, logistic)

#define SMC_LOSS_CONSTANT(NAME, name) SMC_LOSS_##NAME,
typedef enum smc_loss {
    SMC_LOSSES(SMC_LOSS_CONSTANT) SMC_LOSS_KINDS
} smc_loss;

#endif
