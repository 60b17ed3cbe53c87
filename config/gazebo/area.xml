      <visual name="area_$number">
        <pose>$x $y $z 0 0 0</pose>
        <geometry><cylinder><radius>0.5</radius><length>0.02</length></cylinder></geometry>
        <material><ambient>0.95 0.9 0.25 1</ambient><diffuse>0.95 0.9 0.25 1</diffuse></material>
      </visual>
