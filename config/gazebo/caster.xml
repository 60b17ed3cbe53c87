      <collision name="${end}_caster">
        <pose>$sign$caster_x 0 -$caster_drop 0 0 0</pose>
        <geometry><sphere><radius>$caster_radius</radius></sphere></geometry>
        <surface>
          <friction><ode><mu>0</mu><mu2>0</mu2></ode></friction>
        </surface>
      </collision>
