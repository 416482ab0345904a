"""The files of Stata, SPSS and SAS. pyreadstat decodes them, and is imported only here."""
