"""Heat exchangers.

Every exchanger has the streams `tubes` and `shell` (whatever flows outside the tubes), and the
quantities `Q`, `area`, `LMTD`, `T_tube_out`, `T_shell_out`, `dP_tube` and `dP_shell`. Costs and
second-law measures attach to those names. The mechanical blocks also read `d_o`, `t`, `pitch`,
`span`, `spans`, `v_shell` and `dT_wall`.
"""
