"""The names that people give the columns of a biology: the usual ones, then the short ones."""

SPELLINGS = {
    "fixed_catch_weight": ("fixed catch weight, bycatch weight", ""),
    "landings_weight": (
        "landings weight, landings weights, landing weight, landings wt, landed weight, landings mean weight,"
        " land mean weight, weight in landings, weight in the landings, weight landings, waa landings, landings waa",
        "lw, lwt",
    ),
    "landed_fraction": (
        "landed fraction, landing fraction, landings fraction, land frac, fraction landed, proportion landed,"
        " prop landed, share landed, landed share, fraction retained, proportion retained",
        "lf, landed, retention",
    ),
    "recruit_share": (
        "recruit share, recruits share, share of recruits, recruit fraction, fraction of recruits, sex share",
        "share",
    ),
    "f_fixed": ("f fixed, fixed f, f bycatch, bycatch f, fixed fishing mortality", ""),
    "stock_weight": (
        "stock weight, stock weights, stock wt, stock mean weight, weight in stock, weight in the stock,"
        " weight stock, ssb weight, spawning weight, west, waa ssb, waa stock, stock waa, wt stock, peso stock,"
        " peso en el stock, peso medio stock, poids stock, poids dans le stock, bestandsvekt, bestandsgewicht",
        "sw, ws, swt, swaa, w stock",
    ),
    "catch_weight": (
        "catch weight, catch weights, catch wt, catch mean weight, weight in catch, weight in the catch,"
        " weight catch, weca, waa catch, catch waa, wt catch, peso captura, peso capturas, peso en la captura,"
        " peso medio captura, poids capture, poids captures, poids dans les captures, fangstvekt, fanggewicht",
        "cw, wc, cwt, cwaa, w catch",
    ),
    "f_before_spawning": (
        "f before spawning, fishing mortality before spawning, harvest spwn, f spwn, prop f, f prop",
        "pf",
    ),
    "m_before_spawning": ("m before spawning, natural mortality before spawning, m spwn, prop m, m prop", "pm"),
    "weight": ("weight, weights, wt, wgt, waa, mass, peso, pesos, poids, gewicht, vekt, vikt, vaegt", "w, wa"),
    "maturity": (
        "maturity, mature, mat, matprop, ogive, pmat, madurez, maduros, maturite, maturidade, maturacao, maturita,"
        " reife, modning, modenhet, mognad",
        "mo",
    ),
    "m": (
        "natural mortality, nat mort, natmor, nat m, mortalidad natural, mortalite naturelle, mortalidade natural,"
        " mortalita naturale, naturliche sterblichkeit, naturlig dodelighet, naturlig dødelighet",
        "m, nm, maa, mort, mortality, mortalidad, mortalite, mortalidade",
    ),
    "selectivity": (
        "selectivity, selectivities, selex, sel, selection, vulnerability, vul, vuln, partial recruitment,"
        " exploitation pattern, selectividad, seleccion, vulnerabilidad, reclutamiento parcial,"
        " patron de explotacion, selectivite, recrutement partiel, seletividade, selectividade, selettivita,"
        " selektivitat, selektivitet, seleksjon",
        "v, s, pr, saa",
    ),
    "f": (
        "fishing mortality, harvest, fmort, mortalidad por pesca, mortalidad pesquera, mortalite par peche,"
        " mortalidade por pesca, mortalita da pesca, fischereiliche sterblichkeit, fiskedodelighet, fiskedødelighet",
        "f, faa",
    ),
    "fecundity": ("fecundity, fec, fecund, fecundidad, fecondite, fecundidade", ""),
}
