"""Classification of a genus by Kneser's neighbours. The module ``jobs`` runs on workers and loads no Sage."""
